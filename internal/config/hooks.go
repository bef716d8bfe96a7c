package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/virtualcam/virtualcam/internal/presence/hooks"
	"github.com/virtualcam/virtualcam/internal/sys/netclient"
	"github.com/virtualcam/virtualcam/internal/sys/spelling"
)

// The tables of hooks. They may hold secrets, so they are not settings: no client reads
// them, and no message quotes their values.
const (
	tableWebhook = "webhook"
	tableCommand = "command"
	tableMQTT    = "mqtt"

	maxHooks = 1000
)

var hookTables = []string{tableWebhook, tableCommand, tableMQTT}

var hookKeys = map[string][]string{
	tableWebhook: {"name", "url", "on", "method", "headers", "body", "timeout", "auth", "fingerprint", "ca", "certificate", "key"},
	tableCommand: {"name", "run", "on", "timeout"},
	tableMQTT:    {"name", "broker", "username", "password", "topic", "discovery", "discovery_prefix", "timeout", "fingerprint", "ca", "certificate", "key"},
}

// A placedHook is a hook, with where it stands.
type placedHook struct {
	hooks.Hook
	at     Problem
	values map[string]any // as the file has them
}

// readHooks takes the hooks out of a document. Each kind that it has replaces that of an earlier one.
func (r *Result) readHooks(d document, file string) {
	for _, table := range hookTables {
		value, found := d.values[table]
		delete(d.values, table)
		at := Problem{Source: file, Line: d.lines[table], Key: table}
		switch list := asList(value); {
		case !found:
		case slices.Contains(r.Locked, table):
			r.Notices = append(r.Notices, at.saying("%v, so this has no effect", r.LockOn(table)))
		case len(list) > maxHooks:
			r.Problems = append(r.Problems, at.saying("there are %d of [[%s]], over the limit of %d", len(list), table, maxHooks))
		default:
			r.hooks[table] = nil
			for i, item := range list {
				h := hookReader{result: r, lines: d.lines, file: file, table: table, element: element(table, i+1)}
				if hook, ok := h.read(item, i+1); ok {
					r.hooks[table] = append(r.hooks[table], placedHook{hook, h.at("name"), h.values})
				}
			}
		}
	}
}

func (r *Result) gatherHooks() {
	taken := map[string]bool{}
	for _, table := range hookTables {
		for _, h := range r.hooks[table] {
			if taken[strings.ToLower(h.Name)] {
				r.Problems = append(r.Problems, h.at.saying("two hooks are named %s; give each a name of its own", show(h.Name)))
			}
			taken[strings.ToLower(h.Name)], r.Settings.Hooks = true, append(r.Settings.Hooks, h.Hook)
		}
	}
}

// A hookReader reads one hook's table.
type hookReader struct {
	result               *Result
	lines                map[string]int
	file, table, element string
	values               map[string]any
}

func (h *hookReader) at(key string) Problem {
	line := cmp.Or(h.lines[join(h.element, key)], h.lines[h.element], h.lines[join(h.table, key)], h.lines[h.table])
	return Problem{Source: h.file, Line: line, Key: join(h.table, key)}
}

func (h *hookReader) addProblem(key, format string, values ...any) {
	h.result.Problems = append(h.result.Problems, h.at(key).saying(format, values...))
}

func (h *hookReader) read(item any, number int) (hook hooks.Hook, ok bool) {
	if h.values, ok = item.(map[string]any); !ok {
		h.addProblem("name", "write each as a section, [[%s]], with its keys below", h.table)
		return hook, false
	}
	before, known := len(h.result.Problems), hookKeys[h.table]
	for _, key := range slices.Sorted(maps.Keys(h.values)) {
		if slices.Contains(known, key) {
			continue
		} else if near := spelling.Nearest(strings.ToLower(key), known); near != "" {
			h.addProblem(key, "%s has no key %s; did you mean %q?", h.table, show(key), near)
		} else {
			h.addProblem(key, "%s has no key %s; it takes %s", h.table, show(key), either(known))
		}
	}
	hook.Name = field(h, "name", label, fmt.Sprint(h.table, " ", number))
	hook.Timeout = Duration(field(h, "timeout", seconds(0.1, 60), 5))
	switch h.table {
	case tableWebhook:
		hook.To, hook.On = h.webhook()
	case tableCommand:
		hook.To, hook.On = h.command(), h.events()
	default:
		hook.To = h.broker()
	}
	if len(h.result.Problems) > before {
		return hook, false
	} else if err := hook.To.Check(); err != nil {
		if key, reason, _ := strings.Cut(err.Error(), ": "); slices.Contains(known, key) {
			h.addProblem(key, "%s.%s: %s", h.table, key, reason)
		} else {
			h.addProblem("topic", "%s: %v", h.table, err)
		}
		return hook, false
	}
	return hook, true
}

// field reads a key that may be left out.
func field[T any](h *hookReader, key string, k kind[T], initial T) T {
	value, given := h.values[key]
	if !given {
		return initial
	}
	return parseAs(h, key, k, value)
}

func parseAs[T any](h *hookReader, key string, k kind[T], value any) T {
	parsed, err := k.parse(value, place{file: h.file})
	switch {
	case errors.As(err, new(misspelling)):
		h.addProblem(key, "%s.%s takes %s; %v", h.table, key, k.allowed, err)
	case errors.Is(err, errNotAllowed):
		h.addProblem(key, "%s.%s takes %s", h.table, key, k.allowed)
	case err != nil:
		h.addProblem(key, "%s.%s: %v", h.table, key, err)
	}
	return parsed
}

func (h *hookReader) needs(key, example string) {
	if _, given := h.values[key]; !given {
		h.addProblem(key, "this %s has no %s; add one, as in %[2]s = %s", h.table, key, example)
	}
}

func (h *hookReader) events() []hooks.Event {
	return field(h, "on", eventList, []hooks.Event{hooks.Busy, hooks.Idle})
}

func (h *hookReader) trust() netclient.Trust {
	t := netclient.Trust{
		Fingerprint: field(h, "fingerprint", fingerprint, ""), Authority: field(h, "ca", optionalPath, ""),
		Certificate: field(h, "certificate", optionalPath, ""), Key: field(h, "key", optionalPath, ""),
	}
	if t.Key != "" {
		h.needs("certificate", `"client.crt"`)
	}
	if t.Fingerprint != "" && t.Authority != "" {
		h.addProblem("ca", "%s has both fingerprint and ca; keep one of the two", h.table)
	}
	return t
}

func (h *hookReader) webhook() (hooks.Webhook, []hooks.Event) {
	h.needs("url", `"http://light.local/{{state}}"`)
	w := hooks.Webhook{
		URL: field(h, "url", template, nil), Trust: h.trust(), DigestOnly: field(h, "auth", oneOf(Auto, "digest"), Auto) != Auto, Bodies: map[hooks.Event]hooks.Template{},
		Method: strings.ToUpper(field(h, "method", oneOf("get", "post", "put", "patch", "delete", "head"), http.MethodPost)), Headers: field(h, "headers", headers, nil),
	}
	on := h.events()
	body, given := h.values["body"]
	bodies, byEvent := body.(map[string]any)
	if given && !byEvent {
		one := parseAs(h, "body", template, body)
		for _, e := range hooks.Events {
			w.Bodies[e] = one
		}
	}
	for _, name := range slices.Sorted(maps.Keys(bodies)) {
		e := hooks.Event(word(name))
		if !slices.Contains(hooks.Events, e) {
			h.addProblem("body", `webhook.body takes text, as in body = '{"on": true}', or a text for each event, as in body.busy = '{"on": true}'`)
			break
		}
		w.Bodies[e] = parseAs(h, "body."+name, template, bodies[name])
		if on != nil && !slices.Contains(on, e) {
			h.addProblem("body."+name, "webhook.body.%s would never be sent; add %[1]q to the events under on", e)
		}
	}
	return w, on
}

func (h *hookReader) command() (c hooks.Command) {
	const example = `["blink1-tool", "--red"]`
	h.needs("run", example)
	value, given := h.values["run"]
	words, isList := value.([]any)
	if text, isText := value.(string); isText && !strings.Contains(strings.TrimSpace(text), " ") {
		words, isList = []any{strings.TrimSpace(text)}, true
	}
	if len(words) > 0 {
		c.Program, _ = words[0].(string)
	}
	if !isList || c.Program == "" || strings.Contains(c.Program, "{{") {
		if given {
			h.addProblem("run", "command.run takes a list: the program, with no placeholder, and then each argument, as in %s", example)
		}
		return c
	} else if strings.ContainsRune(c.Program, filepath.Separator) {
		c.Program = parseAs(h, "run", optionalPath, c.Program)
	}
	for _, argument := range words[1:] {
		c.Arguments = append(c.Arguments, parseAs(h, "run", template, argument))
	}
	return c
}

func (h *hookReader) broker() hooks.Broker {
	h.needs("broker", `"mqtt://homeassistant.local"`)
	machine, _ := os.Hostname()
	machine, _, _ = strings.Cut(cmp.Or(machine, "computer"), ".")
	b := hooks.Broker{
		URL: field(h, "broker", template, nil), Username: field(h, "username", template, nil), Password: field(h, "password", template, nil),
		Topic: field(h, "topic", topic, "virtualcam/"+machine), Discovery: field(h, "discovery_prefix", topic, "homeassistant"),
		Machine: machine, Trust: h.trust(),
	}
	if !field(h, "discovery", boolean, true) {
		b.Discovery = ""
	}
	return b
}
