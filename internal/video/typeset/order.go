package typeset

import (
	"slices"

	"github.com/go-text/typesetting/bidi"
	"github.com/go-text/typesetting/di"
	"github.com/go-text/typesetting/shaping"
	classes "golang.org/x/text/unicode/bidi"
)

// directions returns a paragraph's own, which is that of its first letter, and how deeply each rune lies within others.
func directions(text []rune) (own di.Direction, levels []bidi.Level) {
	base := bidi.LeftToRight
	for _, r := range text {
		properties, _ := classes.LookupRune(r)
		if class := properties.Class(); class == classes.R || class == classes.AL {
			own, base = di.DirectionRTL, bidi.RightToLeft
			break
		} else if class == classes.L {
			break
		}
	}
	levels = make([]bidi.Level, len(text))
	runs := new(bidi.Paragraph).Segment(text, base)
	for i := range runs.NumRuns() {
		for run := runs.Run(i); run.Start < run.End; run.Start++ {
			levels[run.Start] = run.Level
		}
	}
	return own, levels
}

// fromLeftToRight orders a line's runs by rule L2 of Unicode's bidirectional algorithm. The library's own
// order misplaces the words around a number in Hebrew or Arabic within a Latin text.
func fromLeftToRight(runs shaping.Line, levels []bidi.Level) Line {
	for level := slices.Max(levels); level > 0; level-- {
		for start := 0; start < len(runs); start++ {
			end := start
			for end < len(runs) && levels[runs[end].Runes.Offset] >= level {
				end++
			}
			slices.Reverse(runs[start:end])
			start = end
		}
	}
	return Line(runs)
}
