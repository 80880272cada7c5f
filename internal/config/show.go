package config

import (
	_ "embed" // for defaults.yaml
	"strings"

	"ccnd/cs"
)

//go:embed defaults.yaml
var defaultsText string

// DefaultsText returns a config file that says the same as [Default], with comments that name the schemes.
func DefaultsText(schemes *cs.Registry) string {
	placements, replacements := schemeNames(schemes)
	return strings.NewReplacer(
		"{{placements}}", strings.Join(placements, ", "), "{{replacements}}", strings.Join(replacements, ", "),
	).Replace(defaultsText)
}

func schemeNames(schemes *cs.Registry) (placements, replacements []string) {
	for _, p := range schemes.Placements() {
		placements = append(placements, p.Name)
	}
	for _, r := range schemes.Replacements() {
		replacements = append(replacements, r.Name)
	}
	return placements, replacements
}
