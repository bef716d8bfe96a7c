package area

import (
	"image"
	"testing"
)

func TestAreasAsPeopleWriteThem(t *testing.T) {
	for text, want := range map[string]Area{
		"": {}, " Screen ": {}, "2": {Monitor: 2}, "window": {Window: true}, "Window: Plan: Q3 ": {Window: true, Title: "Plan: Q3"},
		"1280x720": {Region: image.Rect(0, 0, 1280, 720)}, "region: 640 × 480 + 10 + 20": {Region: image.Rect(10, 20, 650, 500)},
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%q: %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"0", "-1", "0x0", "99999x1", "1x1+32767+0", "1x1-5+0", "windows"} {
		if got, err := Parse(text); err == nil {
			t.Errorf("%q: %+v", text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("window:a:")
	f.Add("1x2+3+4")
	f.Fuzz(func(t *testing.T, text string) {
		if a, err := Parse(text); err == nil {
			if again, err := Parse(a.String()); err != nil || again != a {
				t.Errorf("%+v came back as %+v, %v", a, again, err)
			}
		}
	})
}
