package yamlfile

import (
	"fmt"
	"strconv"
	"strings"
)

const (
	maxListed = 30
	maxQuoted = 200
)

// Choose returns the index of word among valid, in any letter case and with - for _. Otherwise its
// error calls word an unknown kind, and names the nearest valid word and, if they are few, all.
func Choose(kind, word string, valid []string) (int, error) {
	folded := fold(word)
	for i, v := range valid {
		if fold(v) == folded {
			return i, nil
		}
	}
	message := fmt.Sprintf("unknown %s %.*q", kind, maxQuoted, word)
	if near := nearest(folded, valid); near != "" {
		message += fmt.Sprintf(" (did you mean %q?)", near)
	}
	if len(valid) > 0 && len(valid) <= maxListed {
		message += "; allowed: " + printable(strings.Join(valid, ", "))
	}
	return 0, fmt.Errorf("%s", message)
}

func fold(word string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(word)), "-", "_")
}

// nearest is the valid word fewest edits from word, or "" if none is plausibly meant.
func nearest(word string, valid []string) string {
	if len(word) > maxQuoted {
		return ""
	}
	best, fewest := "", max(2, len(word)/2)+1
	for _, v := range valid {
		if n := edits(word, fold(v)); n < fewest && n < len(v) {
			best, fewest = v, n
		}
	}
	return best
}

// edits is the Levenshtein distance.
func edits(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// printable escapes what a terminal would act on, and leaves ordinary text as it is.
func printable(text string) string {
	if strings.IndexFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) < 0 {
		return text
	}
	return strconv.Quote(text)
}
