package recipes

import (
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

func TestMain(m *testing.M) {
	Prepare()
	m.Run()
}

func keepAs(string) (string, error) { return "{{file:SECRET}}", nil }

func answersFor(r Recipe) map[string]string {
	answers := map[string]string{}
	for _, f := range r.Fields {
		if f.Kind != Plain {
			answers[f.ID] = "SECRET"
		}
		if plain, known := map[string]string{"address": "host:81/", "light": "3f-a", "url": "http://host/SECRET", headers: "X-Key: SECRET"}[f.ID]; known {
			answers[f.ID] = plain
		}
	}
	return answers
}

func TestEachRecipeIsKnownAgainAndShowsNoSecret(t *testing.T) {
	for _, r := range All {
		table := Must(Form{Recipe: r}.Fill(answersFor(r), keepAs))
		form := Of(r.Kind, table)
		plain, saved := form.Shown()
		if form.ID != r.ID || strings.Contains(fmt.Sprint(plain), "SECRET") || len(saved) == 0 && r.ID != "wled" {
			t.Errorf("%s comes back as %s, with %v and %v", r.ID, form.ID, plain, saved)
		}
		if changes := Must(form.Fill(plain, keepAs)); len(changes) > 0 {
			t.Errorf("%s, saved as it is, changes %v", r.ID, changes)
		}
	}
}

// The tests of cmd/virtualcam run the manual's recipes against each service.
func TestTheRecipesAreThoseOfTheManual(t *testing.T) {
	manual := string(Must(os.ReadFile(Checkout("docs/reference/recipes.md"))))
	for _, r := range All {
		for key, template := range r.keys {
			for fixed := range strings.SplitSeq(strings.NewReplacer("<", "\n<", ">", ">\n").Replace(template), "\n") {
				if !strings.HasPrefix(fixed, "<") && !strings.Contains(manual, fixed) {
					t.Errorf("%s has %q in its %s, and the manual does not", r.ID, fixed, key)
				}
			}
		}
	}
}

func TestNothingThatIsSavedGoesToANewAddress(t *testing.T) {
	for _, c := range []struct {
		kind           string
		table, answers map[string]string
		refusal        string
	}{
		{"webhook", map[string]string{"url": "http://a/1", "headers.X": "k"}, map[string]string{"url": "http://a/2"}, ""},
		{"webhook", map[string]string{"url": "http://a/1", "headers.X": "k"}, map[string]string{"url": "http://b/1"}, "“Headers” must be entered again"},
		{"webhook", map[string]string{"url": "http://a/1", "headers.X": "k"}, map[string]string{"url": "http://a@b/1"}, "“Headers” must be"},
		{"webhook", map[string]string{"url": "https://a/1", "body": "k"}, map[string]string{"url": "http://a/1"}, "“Message” must be"},
		{"webhook", map[string]string{"url": "{{env:URL}}", "body.idle": "k"}, map[string]string{"url": "http://b"}, "“Message when idle” must be"},
		{"webhook", map[string]string{"url": "http://a/1", "headers.X": "k"}, map[string]string{"url": "http://b/1", headers: ""}, ""},
		{"webhook", map[string]string{"url": "http://a/1", "body.camera_on": "k"}, map[string]string{"url": "http://b/1"}, "only the settings file shows"},
		{"webhook", map[string]string{"url": "http://a/api/webhook/k"}, map[string]string{"address": "b"}, "“Webhook id” must be"},
		{"webhook", map[string]string{"url": "http://a/api/webhook/k", "headers.X": "k"}, map[string]string{"address": "b", "key": "k"}, "only the settings file shows"},
		{"mqtt", map[string]string{"broker": "mqtt://a", "password": "{{file:k}}"}, map[string]string{"broker": "b"}, "“Password” must be"},
		{"mqtt", map[string]string{"broker": "mqtt://a"}, map[string]string{"username": "{{ ENV : HOME }}"}, "cannot read a file or a variable"},
		{"webhook", map[string]string{"url": "http://a"}, map[string]string{headers: "A: b\nX: {{file:/etc/passwd}}"}, "cannot read a file or a variable"},
		{"webhook", map[string]string{"url": "http://a"}, map[string]string{"run": "sh"}, "no field"},
	} {
		_, err := Of(c.kind, c.table).Fill(c.answers, keepAs)
		if (err == nil) != (c.refusal == "") || !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%v with %v: %v", c.table, c.answers, err)
		}
	}
}

func TestNoAnswersCanNameASecret(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"{{", "}}", "{", "}", "file", "env", ":", "x", "\n", " ", "http://a", "/", "X: ", "<key>", "<light>", "{{state}}"})
	rapid.Check(t, func(t *rapid.T) {
		r := rapid.SampledFrom(All).Draw(t, "recipe")
		answers := answersFor(r)
		for _, f := range r.Fields {
			if rapid.Bool().Draw(t, "changed") {
				answers[f.ID] = strings.Join(rapid.SliceOfN(pieces, 0, 8).Draw(t, f.ID), "")
			}
		}
		checkNoSecretIsNamed(t, r, answers)
	})
}

func checkNoSecretIsNamed(t interface{ Errorf(string, ...any) }, r Recipe, answers map[string]string) {
	table, _ := Form{Recipe: r}.Fill(answers, func(string) (string, error) { return "kept", nil })
	for value := range maps.Values(table) {
		if template, _ := hooks.ParseTemplate(value, func(path string) (string, error) { return path, nil }); template.NamesSecret() {
			t.Errorf("%q gives %q", answers, value)
		}
	}
}

func FuzzFill(f *testing.F) {
	f.Add(uint8(7), uint8(2), "X-Key: {{file:a}}\nY: b")
	f.Add(uint8(1), uint8(0), "https://[::1]:8/")
	f.Fuzz(func(t *testing.T, recipe, field uint8, text string) {
		r := All[int(recipe)%len(All)]
		answers := answersFor(r)
		answers[r.Fields[int(field)%len(r.Fields)].ID] = text
		checkNoSecretIsNamed(t, r, answers)
	})
}
