package config

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"golang.org/x/text/encoding"
)

// A Draft is the settings file, on its way to being changed.
type Draft struct {
	Options

	loader   Loader
	text     []byte
	encoding encoding.Encoding
	// Whether the file was free of mistakes before the change, with the flags and without.
	wasGood, wasGoodAlone bool
	overwritten           overwritten
}

// Options say how to make a change. The zero value is how `set` makes one.
type Options struct {
	// Unsaved leaves the chosen profile as it was saved. The change lasts until the profile is saved or reverted.
	Unsaved bool
	// Confirmed answers a Question with yes.
	Confirmed bool
}

// A Question refuses a change that would be made if the user agreed.
type Question struct{ Reason string }

func (q Question) Error() string { return q.Reason }
func (q Question) Unwrap() error { return Refusal{q.Reason} }

func newDraft(loader Loader, data []byte) (*Draft, error) {
	if blank(data) {
		data = []byte(loader.Template())
	}
	loader.Overrides = slices.Clone(loader.Overrides)
	d := &Draft{loader: loader}
	d.text, d.encoding = decode(data)
	if _, problem := parseDocument(d.text); problem != nil {
		problem.Source = loader.Path
		return nil, errFixFirst(problem.Error())
	}
	if again, err := d.encoding.NewEncoder().Bytes(d.text); err != nil || !bytes.Equal(again, data) {
		return nil, errors.New("some of its characters are damaged; save it as UTF-8")
	}
	r := d.result()
	loader.noteChanges(r)
	d.wasGood, d.wasGoodAlone, d.overwritten = r.Err() == nil, d.alone().Err() == nil, r.overwritten
	return d, nil
}

func errFixFirst(problems string) error {
	return Problem{Source: "nothing was changed", Message: "the settings file has an error; fix that first\n" + problems}
}

func (d *Draft) result() *Result { return new(d.loader.parse(d.text, nil)) }

// alone is the result without the flags.
func (d *Draft) alone() Result {
	return Loader{Path: d.loader.Path, Admin: d.loader.Admin, Checks: d.loader.Checks}.parse(d.text, nil)
}

// Result returns the outcome of reading the draft as it is now.
func (d *Draft) Result() Result { return *d.result() }

// Settings returns the settings as the draft has them now.
func (d *Draft) Settings() Settings { return d.result().Settings }

// Set changes settings where that takes effect: in or over the chosen profile if it has the key, and else
// outside the profiles. A flag that has set a key stops winning, as the change is newer.
func (d *Draft) Set(values map[string]any) error {
	r := d.result()
	values, err := d.checked(r, values)
	if err != nil {
		return err
	}
	profile, _ := r.profile(r.Settings.Profile)
	unsaved := r.unsaved.written()
	if name, choosing := values[keyProfile].(string); choosing {
		if profile, err = r.profile(name); err != nil {
			return err
		}
		values[keyProfile] = profile.Name
		if unsaved, err = d.switchTo(r, profile); err != nil {
			return err
		}
	}
	for _, key := range keys() {
		if value, given := values[key]; given {
			if err := d.setOne(profile, unsaved, key, value); err != nil {
				return err
			}
		}
	}
	if err := d.writeUnsaved(r, profile.Name, unsaved); err != nil {
		return err
	}
	if mode, _ := values[KeyMode].(string); (Background{Mode: mode}).UsesFile() {
		if err := d.Settings().checkFile(keyFile, d.loader.Checks); err != nil {
			return err
		}
	}
	return d.askBeforeOverwriting(r.Settings.Output.Device)
}

// checked returns values as they should stand in the file. It leaves out a locked one that changes nothing.
func (d *Draft) checked(r *Result, values map[string]any) (map[string]any, error) {
	values, err := d.loader.Check(values)
	if err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if lock := r.LockOn(key); lock != nil && !r.Settings.has(key, values[key], d.loader.place()) {
			return nil, lock
		} else if lock != nil {
			delete(values, key)
		}
	}
	return values, nil
}

// Check refuses the values that no settings file would take, and returns the others as they should stand in one.
func (l Loader) Check(values map[string]any) (map[string]any, error) {
	values = maps.Clone(values)
	for _, key := range slices.Sorted(maps.Keys(values)) {
		var err error
		if values[key], err = toWrite(key, values[key], l.place()); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// setOne also writes a switch outside the profiles, where it holds whichever profile comes next.
func (d *Draft) setOne(profile Profile, unsaved map[string]any, key string, value any) error {
	d.dropFlag(key)
	delete(unsaved, key)
	if !profile.has(key) || SwitchIndex(key) >= 0 {
		if err := d.write(nil, key, value); err != nil {
			return err
		}
	}
	switch {
	case !profile.has(key):
	case !d.Unsaved:
		d.overwritten.note(profile, key, value)
		return d.write([]string{tableProfiles, profile.Name}, key, value)
	case !profile.alone.has(key, value, d.loader.place()):
		unsaved[key] = value
	}
	return nil
}

// askBeforeOverwriting returns a Question if the output has become a file that holds something.
func (d *Draft) askBeforeOverwriting(before string) error {
	if now := d.Settings().Output.Device; !d.Confirmed && now != before && WouldOverwrite(now) {
		return Question{fmt.Sprintf("%q exists already, and the output would overwrite it", now)}
	}
	return nil
}

// WouldOverwrite reports whether an output is a file that holds something.
func WouldOverwrite(device string) bool {
	info, err := os.Stat(device)
	return device != "-" && IsY4M(device) && err == nil && info.Mode().IsRegular() && info.Size() > 0
}

func (d *Draft) dropFlag(key string) {
	d.loader.Overrides = slices.DeleteFunc(d.loader.Overrides, func(o Override) bool { return o.Key == key })
}

func (d *Draft) write(table []string, key string, value any) (err error) {
	d.text, err = assign(d.text, table, key, value)
	return err
}

// finish checks the draft both with the flags and without, as the next start may have none.
func (d *Draft) finish() ([]byte, error) {
	if blank(d.text) { // as after its only profile is deleted; an empty file would be taken for a failed save
		d.text = fmt.Appendf(nil, "version = %d%s", Version, newline(d.text))
	}
	withFlags, alone := d.result(), d.alone()
	switch {
	case withFlags.Err() != nil && !d.wasGood:
		return nil, errFixFirst(withFlags.Err().Error())
	case withFlags.Err() != nil:
		return nil, refusal("%s", withFlags.Problems[0].Message)
	case alone.Err() != nil && d.wasGoodAlone:
		return nil, refusal("%s in the settings file, and not only in a flag", alone.Problems[0].Message)
	}
	data, err := d.encoding.NewEncoder().Bytes(d.text)
	if len(data) > maxFile {
		return nil, fmt.Errorf("with the change, %w", errTooLarge)
	}
	return data, err
}
