// Package spelling finds the word that a user has probably meant.
package spelling

import (
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

const longest = 100 // bytes

// Slips counts the letters that are added, left out or wrong. Two neighbours that have changed places count as one.
func Slips(typed, meant string) int {
	if len(typed) > longest {
		return longest
	}
	least, letters := levenshtein.ComputeDistance(typed, meant), []rune(typed)
	for i := 1; i < len(letters) && least > 1; i++ {
		letters[i-1], letters[i] = letters[i], letters[i-1]
		least = min(least, 1+levenshtein.ComputeDistance(string(letters), meant))
		letters[i-1], letters[i] = letters[i], letters[i-1]
	}
	return least
}

// Close reports whether a text is a word but for a slip or, in a long word, a few.
func Close(typed, meant string) bool {
	allowed := 0
	switch length := max(utf8.RuneCountInString(typed), utf8.RuneCountInString(meant)); {
	case length >= 12:
		allowed = 3
	case length >= 7:
		allowed = 2
	case length >= 3:
		allowed = 1
	}
	return Slips(typed, meant) <= allowed
}

// Nearest returns the closest of some words, or else the only one that is the text with another ending, or "".
func Nearest(typed string, words []string) (best string) {
	begun := map[string]bool{}
	for _, word := range words {
		if Close(typed, word) && (best == "" || Slips(typed, word) < Slips(typed, best)) {
			best = word
		} else if min(len(typed), len(word)) >= 3 && (strings.HasPrefix(word, typed) || strings.HasPrefix(typed, word) && len(typed) <= len(word)+3) {
			begun[word] = true
		}
	}
	for word := range begun {
		if best == "" && len(begun) == 1 {
			best = word
		}
	}
	return best
}
