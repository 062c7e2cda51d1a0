package main

import (
	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"lineabase/internal/cli"
	"lineabase/internal/config"
	"lineabase/internal/view/folder"
	"lineabase/internal/view/web"
)

func serveCommand() *cobra.Command {
	var (
		c          folder.Config
		server     web.Flags
		configPath string
	)
	cmd := &cobra.Command{
		Use:   "serve PATH...",
		Short: "Show the page and the API straight from files",
		Long: `Show the page and the API straight from files and folders, with no broker, and follow them as they change.
If a file is refused or half written, the page names it and keeps the last good results.

With --allow-writes, reviews and field notes can be added from the page. They are kept in
lineabase-reviews.csv and lineabase-notes.csv, in the first folder given.`,
		Example: `  replayer serve examples/xm-folder
  replayer serve examples/xm-folder --allow-writes --http 127.0.0.1:8081`,
		Args: needPaths,
		RunE: func(cmd *cobra.Command, paths []string) (err error) {
			listener, access, err := server.Listen()
			if err != nil {
				return err
			}
			defer listener.Close()
			if c.Settings, err = config.Load(configPath); err != nil {
				return err
			}
			c.Paths = paths
			files, err := folder.Open(cmd.Context(), c)
			if err != nil {
				return err
			}
			if _, err := files.Writable(); err != nil && access.AllowWrites {
				return cli.Usagef("--allow-writes: %w", err)
			}
			for _, warning := range files.Files().Warnings {
				say(cmd, "%s", warning)
			}
			say(cmd, "Open %s (Ctrl-C stops it)", access.URL)
			go files.Follow(cmd.Context(), func(problem string) {
				if problem == "" {
					say(cmd, "all the files are read again")
				} else {
					say(cmd, "the page keeps the last good results: %s", problem)
				}
			})
			return web.Over(files, files.Queries(), access, zap.NewNop()).Serve(cmd.Context(), listener)
		},
	}
	server.Add(cmd.Flags())
	filterFlags(cmd.Flags(), &c.Filter)
	cmd.Flags().StringVar(&configPath, "config", "", "`FILE` of method settings (default: the built-in ones)")
	addGroup(cmd, "Reading files", c.Options.AddFlags)
	return cmd
}
