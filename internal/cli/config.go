package cli

import (
	"io"

	"github.com/spf13/cobra"

	"ccnd/cs"
	"ccnd/internal/cli/control"
	"ccnd/internal/cli/output"
	"ccnd/internal/config"
)

func configCommand(schemes *cs.Registry) *cobra.Command {
	cmd := &cobra.Command{Use: "config", Short: "Check, show, import and reload config files"}
	makeGroup(cmd)
	cmd.AddCommand(configCheck(schemes), configShow(schemes), control.ReloadCommand())
	return cmd
}

func configCheck(schemes *cs.Registry) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Validate a config file",
		Long:  "Validate a config file and the key and certificate files that it names. It opens no socket, and ignores CCND_ variables.",
		Args:  cobra.ExactArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if args[0] == "" {
			return output.Usagef("the file's name is empty")
		}
		cfg, err := config.Load(args[0], nil)
		if err != nil {
			return err
		}
		plan, err := cfg.Resolve(schemes)
		if err != nil {
			return err
		}
		summary := struct {
			Strategy string `json:"strategy"`
			Capacity int64  `json:"capacity_bytes"`
			Faces    int    `json:"permanent_faces"`
			Routes   int    `json:"routes"`
		}{plan.Core.Store.Strategy.Name(), plan.Core.Store.Capacity, len(plan.Links), len(plan.Routes)}
		if *asJSON {
			return output.JSON(cmd.OutOrStdout(), summary)
		}
		return output.Linef(cmd.OutOrStdout(), "%s is valid (strategy: %s, capacity: %s, permanent faces: %d, routes: %d)",
			args[0], summary.Strategy, output.Bytes(uint64(summary.Capacity)), summary.Faces, summary.Routes)
	}
	return cmd
}

func configShow(schemes *cs.Registry) *cobra.Command {
	return &cobra.Command{
		Use:     "show",
		Short:   "Print the default config, with comments",
		Example: "  ccnd config show > ccnd.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), config.DefaultsText(schemes))
			return err
		},
	}
}
