package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"lineabase/internal/event"
	"lineabase/internal/files/meterfile"
	"lineabase/internal/kafka/cluster"
	"lineabase/internal/kafka/feed"
	"lineabase/internal/market"
	"lineabase/internal/replay"
)

// localCluster is where "processor run" starts its embedded broker.
func localCluster() cluster.Config { return cluster.Config{Brokers: []string{"127.0.0.1:9092"}} }

type publication struct {
	files   meterfile.Options
	cluster cluster.Config
	filter  replay.Filter
	options feed.PublishOptions
	speed   float64 // 0: as fast as the broker takes it
}

func publishCommand() *cobra.Command {
	p := publication{cluster: localCluster()}
	cmd := &cobra.Command{
		Use:   "publish PATH...",
		Short: "Send files and folders to the input topics",
		Long: `Send files and folders to the input topics, creating those that are missing.

Every file is read through first, so a bad one is found before anything is sent. Each fact
carries its issued_at (a column, else --issued-at, else the file's modification time), so
publishing the same files again changes no result.`,
		Example: `  replayer publish examples/xm-folder
  replayer publish examples/xm-folder --max-version TX2 --brokers 127.0.0.1:9092 --topic-prefix trial
  replayer publish examples/xm-folder --speed 864000`,
		Args: needPaths,
		RunE: p.run,
	}
	flags := cmd.Flags()
	parsedFlag(flags, &p.speed, parseSpeed, "speed", "send in the order things happened, `N` times as fast: 3600 is an hour a second (default: no pacing)")
	parsedFlag(flags, &p.options.JSON, parseEncoding, "format", "the records' `FORMAT`: avro or json (default avro)")
	parsedFlag(flags, &p.options.Partitions, parsePartitions, "partitions",
		fmt.Sprintf("the `NUMBER` of partitions of the topics that it creates (default %d)", cluster.DefaultPartitions))
	filterFlags(flags, &p.filter)
	addGroup(cmd, "Reading files", p.files.AddFlags)
	addGroup(cmd, "Connecting", p.cluster.AddFlags)
	return cmd
}

func (p *publication) run(cmd *cobra.Command, paths []string) error {
	client, err := connect(cmd, p.cluster)
	if err != nil {
		return err
	}
	defer client.Close()

	// A pipe cannot be read twice, so its events are kept, as they are for pacing.
	keep := p.speed > 0 || slices.ContainsFunc(paths, isStream)
	var (
		timeline replay.Timeline
		events   int64
	)
	defer timeline.Close()
	read, err := readFiles(cmd, "Checking", paths, p.files, func(e event.Event) error {
		if events++; keep && p.filter.Admits(e) {
			timeline.Add(e)
		}
		return nil
	})
	warn(cmd, read)
	if err == nil && events == 0 {
		err = errNoData
	}
	if err != nil {
		return fmt.Errorf("%w\nnothing was published", err)
	}

	ctx := cmd.Context()
	publisher, err := feed.NewPublisher(ctx, client, p.options)
	if err != nil {
		return err
	}
	sent := &tally{Sink: publisher}
	if keep {
		err = withProgress(cmd, "Publishing", func(set func(done, total int64)) error {
			sent.onAdd = func(n int64) { set(n, int64(timeline.Len())) }
			return timeline.Play(ctx, cmp.Or(p.speed, math.Inf(1)), sent)
		})
	} else if _, err = readFiles(cmd, "Publishing", paths, p.files, func(e event.Event) error {
		if !p.filter.Admits(e) {
			return nil
		}
		return sent.Add(ctx, e)
	}); err == nil {
		err = sent.Flush(ctx)
	}
	if err != nil {
		say(cmd, "part of the files may have been published; it is safe to publish them again")
		return err
	}
	sent.say(cmd, client)
	return nil
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular()
}

// tally counts the records that go to a sink.
type tally struct {
	replay.Sink
	events  int64
	records [len(event.Kinds)]int64
	onAdd   func(events int64) // may be nil
}

func (t *tally) Add(ctx context.Context, e event.Event) error {
	if s, ok := e.(*event.Settlement); ok && s.Version == market.Meter {
		t.records[event.Readings] += int64(len(s.Hours))
	} else {
		t.records[e.Kind()]++
	}
	if t.events++; t.onAdd != nil {
		t.onAdd(t.events)
	}
	return t.Sink.Add(ctx, e)
}

func (t *tally) say(cmd *cobra.Command, client *cluster.Client) {
	if t.events == 0 {
		say(cmd, "published nothing: no fact is within --max-version and --known-at")
	}
	for kind, n := range t.records {
		if n > 0 {
			say(cmd, "published %d to %s", n, client.Inputs()[kind])
		}
	}
}

func parseSpeed(text string) (float64, error) {
	speed, err := strconv.ParseFloat(strings.TrimSuffix(text, "x"), 64)
	if err != nil || !(speed >= 0) {
		return 0, errors.New("want a factor such as 3600 (an hour a second), or 0 for no pacing")
	}
	return speed, nil
}

func parseEncoding(text string) (isJSON bool, err error) {
	if text != "avro" && text != "json" {
		return false, errors.New("want avro or json")
	}
	return text == "json", nil
}

func parsePartitions(text string) (int, error) {
	n, err := strconv.ParseUint(text, 10, 16)
	if err != nil || n == 0 {
		return 0, fmt.Errorf("want a number from 1 to %d", math.MaxUint16)
	}
	return int(n), nil
}
