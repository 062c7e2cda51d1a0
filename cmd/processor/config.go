package main

import (
	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"lineabase/internal/config"
)

func newConfig() *cobra.Command {
	return &cobra.Command{
		Use:   "config [FILE]",
		Short: "Check a settings file and print every setting in force",
		Long:  "Check a settings file and print every setting in force. With no file, print the defaults.",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := config.Load(append(args, "")[0])
			if err != nil {
				return err
			}
			return yaml.NewEncoder(cmd.OutOrStdout()).Encode(settings)
		},
	}
}
