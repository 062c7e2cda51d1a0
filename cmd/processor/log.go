package main

import (
	"os"

	"github.com/spf13/pflag"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/term"

	"lineabase/internal/cli"
)

type logFlags struct{ level, format string }

func (l *logFlags) add(f *pflag.FlagSet, level string) {
	f.StringVar(&l.level, "log-level", level, "debug, info, warn or error")
	f.StringVar(&l.format, "log-format", "auto", "json, console, or auto: console on a terminal")
}

func (l *logFlags) logger() (*zap.Logger, error) {
	level, err := zapcore.ParseLevel(l.level)
	if err != nil {
		return nil, cli.Usagef("--log-level: %w", err)
	}
	encoding := zap.NewProductionEncoderConfig()
	encoding.EncodeTime = zapcore.ISO8601TimeEncoder
	encoder := zapcore.NewJSONEncoder(encoding)
	switch {
	case l.format == "console", l.format == "auto" && term.IsTerminal(int(os.Stderr.Fd())):
		encoder = zapcore.NewConsoleEncoder(encoding)
	case l.format != "json" && l.format != "auto":
		return nil, cli.Usagef("--log-format %q: want json, console or auto", l.format)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), level)), nil
}
