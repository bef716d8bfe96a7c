package config

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// A HookTable is a hook as the settings file has it. Its values may be secrets.
type HookTable struct {
	// Kind is webhook or mqtt. Commands can be changed only in the file, so that no client can have a program run.
	Kind string
	Name string
	// Values are by their dotted keys, such as headers.Authorization.
	Values map[string]string
	index  int // among those of its kind
}

func flattenInto(flat map[string]string, prefix string, values map[string]any) map[string]string {
	for name, value := range values {
		if inner, isTable := value.(map[string]any); isTable {
			flattenInto(flat, join(prefix, name), inner)
		} else {
			flat[join(prefix, name)] = fmt.Sprint(value)
		}
	}
	return flat
}

// EditableHook finds a hook by its name, or says why a client may not change it.
func (r Result) EditableHook(name string) (HookTable, error) {
	if err := r.Err(); err != nil {
		return HookTable{}, errFixFirst(err.Error())
	}
	for _, table := range hookTables {
		i := slices.IndexFunc(r.hooks[table], func(h placedHook) bool { return strings.EqualFold(h.Name, name) })
		if i < 0 {
			continue
		}
		h := r.hooks[table][i]
		if table == tableCommand {
			return HookTable{}, refusal("%s runs a program, so it can be changed only in the settings file", show(h.Name))
		} else if h.at.Source == r.admin {
			return HookTable{}, refusal("%s was set up by your administrator, in %s", show(h.Name), r.admin)
		}
		return HookTable{table, h.Name, flattenInto(map[string]string{}, "", h.values), i}, nil
	}
	return HookTable{}, refusal("there is no hook %s", show(name))
}

// AddHook writes a webhook or an MQTT broker at the end of the file.
func (d *Draft) AddHook(kind string, values map[string]string) error {
	r := d.result()
	known := r.hooks[kind]
	switch {
	case kind != tableWebhook && kind != tableMQTT:
		return refusal("only a webhook or an MQTT broker can be added here")
	case r.LockOn(kind) != nil:
		return r.LockOn(kind)
	case len(known) > 0 && known[0].at.Source == r.admin && !d.Confirmed:
		return Question{"your own light would replace " + show(known[0].Name) + " and any others of its kind that your administrator has set up"}
	}
	// A single table, as in [mqtt], cannot have a second beside it.
	if blocks := hookBlocks(d.text, kind); len(blocks) == 1 {
		b := blocks[0]
		d.text = splice(d.text, b.start, b.headerEnd, "[["+kind+"]]")
	}
	end := newline(d.text)
	if lineStart(d.text, len(d.text)) < len(d.text) {
		d.text = append(d.text, end...)
	}
	d.text = fmt.Appendf(d.text, "%s[[%s]]%s", end, kind, end)
	document, problem := parseDocument(d.text)
	if problem != nil {
		return errLayout
	}
	return d.ChangeHook(HookTable{Kind: kind, index: len(asList(document.values[kind])) - 1}, values)
}

// ChangeHook gives some of a hook's dotted keys new values, and takes out those that are given as "".
func (d *Draft) ChangeHook(h HookTable, values map[string]string) error {
	place := func(key string) int { return slices.Index(hookKeys[h.Kind], strings.Split(key, ".")[0]) }
	keys := slices.Sorted(maps.Keys(values))
	slices.SortStableFunc(keys, func(a, b string) int { return place(a) - place(b) })
	return d.editHook(h, func(text []byte) (_ []byte, err error) {
		for _, key := range keys {
			if values[key] == "" {
				text, err = remove(text, append([]string{h.Kind}, strings.SplitN(key, ".", 2)...))
			} else {
				text, err = assign(text, []string{h.Kind}, key, values[key])
			}
			if err != nil {
				return nil, err
			}
		}
		return text, nil
	})
}

// RemoveHook takes a hook's lines out, and leaves the comments.
func (d *Draft) RemoveHook(h HookTable) error {
	return d.editHook(h, func(text []byte) ([]byte, error) { return remove(text, []string{h.Kind}) })
}

// Mentions reports whether the file has a text anywhere.
func (d *Draft) Mentions(text string) bool { return bytes.Contains(d.text, []byte(text)) }

// A hookBlock is where one hook stands in the text: from its header to the next header that is not its own.
type hookBlock struct{ start, headerEnd, end int }

func hookBlocks(text []byte, kind string) (blocks []hookBlock) {
	open := false
	for _, e := range layOut(text) {
		if !e.header || open && len(e.path) > 1 && e.path[0] == kind {
			continue
		} else if open {
			blocks[len(blocks)-1].end = e.start
		}
		open = slices.Equal(e.path, []string{kind})
		if open {
			rest := bytes.TrimLeft(bytes.TrimLeft(text[e.end:], " \t"), "]")
			blocks = append(blocks, hookBlock{e.start + len(indentation(text, e.start)), len(text) - len(rest), len(text)})
		}
	}
	return blocks
}

// editHook lets edit work on the hook's lines as on a file of their own, in which the hook is a single table.
func (d *Draft) editHook(h HookTable, edit func(text []byte) ([]byte, error)) error {
	before, _ := parseDocument(d.text)
	all, blocks := asList(before.values[h.Kind]), hookBlocks(d.text, h.Kind)
	if len(blocks) != len(all) {
		return errLayout
	}
	b, header := blocks[h.index], "["+h.Kind+"]"
	own := slices.Concat([]byte(header), d.text[b.headerEnd:b.end])
	if alone, _ := parseDocument(own); !reflect.DeepEqual(alone.values[h.Kind], all[h.index]) {
		return errLayout // A part of it stands further down.
	}
	edited, err := edit(own)
	if err != nil {
		return err
	}
	rest, kept := bytes.CutPrefix(edited, []byte(header))
	from := b.start
	if end := newline(d.text); kept {
		from = b.headerEnd
	} else if bytes.HasSuffix(d.text[:from], []byte(end+end)) && (len(rest) == 0 || bytes.HasPrefix(rest, []byte(end))) {
		from -= len(end) // It goes with the blank line above it.
	}
	d.text = splice(d.text, from, b.end, string(rest))
	return nil
}
