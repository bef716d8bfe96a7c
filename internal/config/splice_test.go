package config

import (
	"fmt"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

var samples = map[string][]any{
	"camera.mirror": {true, false}, "camera.rotate": {0.0, 90.0}, "camera.source": {"a # b", `"x" = [y]`},
	"background.strength": {0.25, 1.0}, "background.file": {[]any{"builtin:dusk"}, []any{"builtin:hills", "https://example.org/#a"}},
	"self_view.grid": {"off", "safe"},
}

// anyLayout writes some of the samples in one of the ways that TOML allows, with numbered comments.
func anyLayout(t *rapid.T) string {
	comments := 0
	end := func() string {
		comments++
		return rapid.SampledFrom([]string{"\n", "\n\n", fmt.Sprintf(" # c%d\n", comments), fmt.Sprintf("\n  # c%d\n", comments)}).Draw(t, "end")
	}
	sections := func(prefix string) (keys, tables string) {
		for _, section := range []string{"camera", "background", "self_view"} {
			var pairs []string
			for _, s := range schema {
				if name, in := strings.CutPrefix(s.key, section+"."); in && samples[s.key] != nil && rapid.Bool().Draw(t, s.key) {
					pairs = append(pairs, name+rapid.SampledFrom([]string{"=", " =\t"}).Draw(t, "equals")+Literal(rapid.SampledFrom(samples[s.key]).Draw(t, "value")))
				}
			}
			switch rapid.IntRange(0, 2).Draw(t, "style") {
			case 0:
				keys += section + " = { " + strings.Join(pairs, ", ") + " }" + end()
			case 1:
				for _, pair := range pairs {
					keys += section + " . " + pair + end()
				}
			default:
				tables += "[ " + prefix + section + " ]" + end()
				for _, pair := range pairs {
					tables += "\t" + strings.Replace(pair, "[\"", "["+end()+"\"", 1) + end()
				}
			}
		}
		return keys, tables
	}
	keys, tables := sections("")
	text := "version = 1" + end() + keys + tables
	if rapid.Bool().Draw(t, "profile") {
		keys, tables = sections("profiles.p.")
		text = "profile = 'p'\n" + text + "[profiles.p]" + end() + keys + tables
	}
	if rapid.Bool().Draw(t, "no last newline") {
		text = strings.TrimRight(text, "\n")
	}
	return strings.ReplaceAll(text, "\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "newline"))
}

func TestAnyLayoutTakesAnyChange(t *testing.T) {
	comment := regexp.MustCompile(`# c\d+`)
	rapid.Check(t, func(t *rapid.T) {
		text := anyLayout(t)
		d := Must(newDraft(Loader{Path: "/settings/config.toml", Checks: RealChecks}, []byte(text)))
		want := d.Settings().Values()
		for _, key := range rapid.SliceOfN(rapid.SampledFrom(slices.Sorted(maps.Keys(samples))), 1, 4).Draw(t, "changes") {
			want[key] = rapid.SampledFrom(samples[key]).Draw(t, "to")
			if err := d.Set(values{key: want[key]}); err != nil {
				t.Fatalf("%s in %q: %v", key, d.text, err)
			}
		}
		if err := d.SaveProfile("p", false); err != nil {
			t.Fatalf("%q: %v", d.text, err)
		}
		if got := parse(string(Must(d.finish()))).Settings.Values(); !reflect.DeepEqual(got, want) {
			t.Fatalf("%q gives %v", d.text, got)
		}
		if err := d.DeleteProfile("p"); err != nil || d.result().Err() != nil || len(d.result().Profiles) > 0 {
			t.Fatalf("%q: %v", d.text, err)
		}
		if !slices.Equal(comment.FindAllString(text, -1), comment.FindAllString(string(d.text), -1)) {
			t.Fatalf("%q lost or reordered comments of %q", d.text, text)
		}
	})
}

func TestWhatGetPrintsSetTakesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		name := rapid.StringMatching(`["'\[a#]{1,3}[\PC]{0,5}b"?`).Draw(t, "name")
		if got, err := FromCommandLine("profile", ForCommandLine(name)); got != name {
			t.Fatalf("%q, %v", got, err)
		}
	})
	for key, value := range Defaults().Values() {
		if got, err := (Loader{Checks: RealChecks}).FromCommandLine(key, ForCommandLine(value)); ForCommandLine(got) != ForCommandLine(value) {
			t.Errorf("%s: %v, %v", key, got, err)
		}
	}
}

func FuzzChange(f *testing.F) {
	f.Add(withProfiles, "Work")
	f.Add(string(Must(os.ReadFile("testdata/version1.toml"))), `a"b`)
	f.Add("profiles = {a = {camera = {mirror = true, # x\n}}}\r", "a")
	f.Fuzz(func(t *testing.T, text, name string) {
		d, err := newDraft(Loader{Path: "/settings/config.toml", Checks: RealChecks}, []byte(text))
		if err != nil {
			return
		}
		want := d.Settings()
		want.Camera.Rotate = 180
		if err := d.Set(values{"camera.rotate": 180}); d.wasGood && (err != nil || !reflect.DeepEqual(d.Settings(), want)) {
			t.Fatalf("%q: %v", d.text, err)
		}
		_, _ = d.SaveProfile(name, false), d.DeleteProfile(name)
		if _, problem := parseDocument(d.text); problem != nil {
			t.Fatalf("%q: %v", d.text, problem)
		}
	})
}
