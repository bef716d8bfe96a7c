package config

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// nearest returns the candidate that text is most likely a slip for, or "" if none is close.
func nearest(text string, candidates []string) (best string) {
	if len(text) > 100 {
		return ""
	}
	least := utf8.RuneCountInString(text)/2 + 1
	for _, candidate := range candidates {
		if distance := levenshtein.ComputeDistance(text, candidate); distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

// nearestKey also finds a key that is spelt right, or nearly, but stands in the wrong section.
func nearestKey(key string) string {
	return nearestOf(key, slices.Concat([]string{"version"}, keys(), hookTables))
}

func nearestOf(key string, candidates []string) string {
	name := func(key string) string { return key[strings.LastIndexByte(key, '.')+1:] }
	key = strings.ToLower(key[:min(len(key), 100)])
	distance := func(known string) int {
		return 2*levenshtein.ComputeDistance(name(key), name(known)) + min(levenshtein.ComputeDistance(key, known), 4)
	}
	return slices.MinFunc(candidates, func(a, b string) int { return distance(a) - distance(b) })
}

// keys lists the settings.
func keys() (all []string) {
	for _, s := range schema {
		all = append(all, s.key)
	}
	return all
}

// sections lists the names of the tables.
func sections() []string {
	names := slices.DeleteFunc(keys(), func(key string) bool { return key == keyProfile })
	for i, key := range names {
		names[i], _, _ = strings.Cut(key, ".")
	}
	return append(names, tableProfiles)
}
