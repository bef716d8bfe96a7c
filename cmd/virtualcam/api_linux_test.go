package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"mime/multipart"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/jsonschema-go/jsonschema"
	"github.com/spf13/cobra"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/media/gallery"
	"github.com/virtualcam/virtualcam/internal/media/library"
	"github.com/virtualcam/virtualcam/internal/media/picture"
	. "github.com/virtualcam/virtualcam/internal/test/testrig"
)

// A document is the part of OpenAPI that the tests read. The server's own tests check that it is valid OpenAPI, with a
// library that would slow down each start of the program here.
type document struct {
	Paths map[string]map[string]struct {
		Responses map[string]struct {
			Content map[string]struct{ Schema *jsonschema.Schema }
		}
	}
	Components struct{ Schemas map[string]*jsonschema.Schema }
}

func (r *running) document() document {
	served := ask(r.request("GET", "/openapi.json", "")).body
	if !reflect.DeepEqual(decoded[any](served), decoded[any](Must(os.ReadFile(Checkout("docs/openapi.json"))))) {
		r.Error("the daemon serves another document than the manual has")
	}
	return decoded[document](bytes.ReplaceAll(served, []byte("#/components/schemas/"), []byte("#/$defs/")))
}

func (d document) check(schema jsonschema.Schema, body []byte) error {
	schema.Defs = d.Components.Schemas
	return Must(schema.Resolve(nil)).Validate(decoded[any](body))
}

func TestEveryRouteAnswersAsDescribed(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "TEST_DEVICES=cameras")
	r := u.daemon("[profiles.work]\nbackground.file = 'builtin:dusk'\n[[command]]\nrun = ['echo', '{{event}}']\n")
	document := r.document()
	untried := map[string]bool{}
	for path, item := range document.Paths {
		for method := range item {
			untried[strings.ToUpper(method)+" "+strings.TrimPrefix(path, api.Root)] = true
		}
	}
	id, png := "", string(Must(os.ReadFile(flatPicture(t, u.dir+"/a.png", Bars[5]))))
	secret, clip := "", string(Must(os.ReadFile(FlashAndBeep(t, u.dir+"/clip.mkv", 2, "-an"))))
	for _, c := range []struct {
		route, body string
		code        int
		has         string
	}{
		{"GET /version", "", 200, `"ready":false,"capabilities":{"camera":true,"virtual_camera":false,"background_effects":true`},
		{"GET /openapi.json", "", 200, "3.1.0"},
		{"GET /schema", "", 200, `"control":"slider"`},
		{"GET /events", "", 200, ""},
		{"GET /preview", "", 200, ""},
		{"GET /microphone/level", "", 200, ""},
		{"GET /microphone/level?per_second=0", "", 400, "from 1 to 30"},
		{"POST /microphone/test", `{}`, 409, "nothing can be recorded"},
		{"POST /microphone/test", `{"seconds": -1}`, 400, "from 1 to 10"},
		{"GET /stats", "", 200, `"mask"`},
		{"GET /doctor", "", 200, `"module"`},
		{"GET /log", "", 200, "the dashboard is at"},
		{"GET /log?after=999", "", 200, `"entries":[]`},
		{"GET /log?after=x", "", 400, "number"},
		{"PATCH /settings", `{"background.mode": "image", "background.file": "builtin:hills", "camera.rotate": "180"}`, 200, `"camera.rotate":180`},
		{"PATCH /settings", `{"camera.rotate": 0, "background.mode": "blurr"}`, 400, "did you mean"},
		{"PATCH /settings", `{"camera": {"rotate": 0}}`, 400, "unknown key"},
		{"PATCH /settings", `[]`, 400, "array in the wrong place"},
		{"PATCH /settings", `{`, 400, "not JSON"},
		{"PATCH /settings", `null`, 400, "no setting"},
		{"PATCH /settings", strings.Repeat(" ", 1<<20+1), 413, "limit"},
		{"GET /settings", "", 200, `"camera.rotate":180`},
		{"POST /settings/{key}/toggle", "", 200, `"camera.mirror":true`},
		{"GET /camera/controls", "", 409, "only a camera that is plugged into this computer"},
		{"GET /camera/controls?camera=web", "", 200, `"name":"brightness"`},
		{"PATCH /camera/controls", `{"camera": "web", "set": {"pan": 36000, "slow_in_low_light": true}}`, 200, `"value":36000`},
		{"PATCH /camera/controls", `{"camera": "web", "set": {"pan": 1.5}}`, 400, "it takes -36000 to 36000"},
		{"PATCH /camera/controls", `{}`, 400, "names no control"},
		{"POST /profiles", `{"name": "a/../b"}`, 200, `"name":"a/../b"`},
		{"POST /profiles", `{}`, 400, "cannot be named"},
		{"DELETE /profiles?name=a/../b", "", 200, `}}],"profile_changes":[],"cameras"`},
		{"POST /profiles/revert", "", 200, `"profile_changes":[]`},
		{"PATCH /settings", `{"output.device": "../../scene.y4m"}`, 409, `"confirm":true`},
		{"DELETE /profiles?name=a/../b", "", 400, "no profile"},
		{"POST /backgrounds?name=notes.txt", "words", 400, "not a picture or video"},
		{"POST /backgrounds?name=a.png", png, 200, `"origin":"added"`},
		{"GET /backgrounds", "", 200, `"a.png"`},
		{"GET /backgrounds/{id}/thumbnail", "", 200, "JFIF"},
		{"DELETE /backgrounds/{id}", "", 200, "Aurora\",\"file\":\"builtin:aurora\",\"mode\":\"image\",\"origin\":\"builtin\"}]"},
		{"GET /backgrounds/{id}/thumbnail", "", 404, "no such"},
		{"POST /library?name=notes.txt", "words", 400, "“notes.txt” was not added: it is damaged"},
		{"POST /library?name=clip.mkv", clip, 200, `"kind":"file"`},
		{"GET /library?kind=file", "", 200, `"name":"clip.mkv"`},
		{"GET /library?limit=0", "", 200, `"items":[],"count":1,`},
		{"GET /library?limit=x", "", 400, "whole number"},
		{"DELETE /loop", "", 200, "{}"},
		{"GET /library?kind=x", "", 400, "kind takes"},
		{"GET /library/{id}/thumbnail", "", 200, "JFIF"},
		{"GET /library/{id}/file", "", 200, clip},
		{"POST /library/{id}/loop", "", 200, `"name":"clip (loop).mp4"`},
		{"POST /links", `{"id": "{id}"}`, 200, api.Root + "/links/"},
		{"GET /links/{secret}", "", 200, clip},
		{"GET /links/{secret}", "", 404, "has been used"},
		{"POST /links", `{"id": "../x"}`, 404, "no such item"},
		{"PATCH /air/file", `{"paused": true}`, 409, "no file is on air"},
		{"POST /air/file", `{"files": ["clip.mkv"]}`, 409, "not absolute"},
		{"POST /air/file", `{"files": ["/x"], "volume": 3}`, 400, "from 0 to 2"},
		{"POST /air/file", `{"files": ["/x", "` + u.dir + `/.local/share/virtualcam/library/files/clip.mkv"], "loop": true}`, 200, `"passed":["\"/x\" cannot`},
		{"PATCH /air/file", `{"position": 99}`, 409, "only 2.0 seconds long"},
		{"PATCH /air/file", `{"position": 1, "paused": true, "sound": "Mix"}`, 200, `"sound":"mix"`},
		{"DELETE /library/{id}", "", 409, "is on air"},
		{"POST /recording", `{}`, 409, "stop that first"},
		{"POST /air/card", `{"text": "Tea"}`, 200, "Card on air: Tea"},
		{"POST /snapshot", "", 200, `"camera":"card"`},
		{"POST /air/freeze", "", 200, "Card on air: Tea"},
		{"DELETE /air", "", 200, `"air":{"kind":""`},
		{"POST /recording", `{"countdown": 61}`, 409, "from 0 to 60"},
		{"POST /recording", `{"countdown": 60}`, 200, `"state":"countdown"`},
		{"DELETE /recording", "", 200, `"state":"idle","seconds":0,"sound":true,"file":"","problem":""`},
		{"GET /stills.zip", "", 200, "stills/Still "},
		{"DELETE /stills", "", 200, "{}"},
		{"PATCH /library/{id}", `{"name": "../up"}`, 409, "no slash"},
		{"PATCH /library/{id}", `{"name": "clip"}`, 200, `"name":"clip.mkv"`},
		{"DELETE /library/{id}", "", 200, "{}"},
		{"DELETE /library/{id}", "", 404, "no such item"},
		{"GET /screens", "", 409, "not started in a desktop session"},
		{"PUT /autostart", `{}`, 400, "enabled"},
		{"PUT /autostart", `{"enabled": true}`, 200, `"autostart":true`},
		{"GET /state", "", 200, `"name":"Hills"`},
		{"GET /hooks/recipes", "", 200, `"title":"Philips Hue"`},
		{"POST /hooks", `{"recipe": "command"}`, 400, "no recipe"},
		{"POST /hooks", `{"recipe": "webhook"}`, 400, `"field":"url"`},
		{"POST /hooks", `{"recipe": "webhook", "name": "Door", "values": {"url": "` + NewInbox(t, nil).URL + `/key"}}`, 200, `"name":"Door"`},
		{"GET /hooks?name=door", "", 200, `"saved":["url"]`},
		{"PATCH /hooks?name=door", `{"name": "Hall"}`, 200, `"name":"Hall"`},
		{"DELETE /hooks?name=command%201", "", 400, "only in the settings file"},
		{"DELETE /hooks?name=hall", "", 200, `"hooks":[{"name":"command 1"`},
		{"GET /hotkeys", "", 200, `"method":"none"`},
		{"POST /actions/{action}", `{"on": true}`, 200, `"on":true`},
		{"POST /actions/{action}", `{"on": "yes"}`, 400, "wrong place"},
		{"POST /settings/{key}/step", `{"direction": "up"}`, 400, "cannot go up or down"},
		{"POST /hooks/test", `{"event": "idle"}`, 200, `"ok":true,"outcome":"exit status 0","body":"idle"`},
		{"POST /hooks/test", `{"hook": "other"}`, 400, "there are: command 1"},
		{"GET /history?days=2", "", 200, `"days":[{"date":`},
		{"GET /history?days=0", "", 400, "from 1 to"},
		{"GET /history.csv", "", 200, "start,end,"},
		{"DELETE /history", "", 200, "{}"},
		{"POST /devices/hide", `{"devices": ["*HDMI*"]}`, 200, `"devices.hide":["*HDMI*"]`},
		{"POST /devices/hide", `{"devices": ["camera:*"]}`, 409, "needs the helper"},
		{"POST /devices/unhide", `{"all": true}`, 200, `"devices.hide":[]`},
		{"POST /phones/invitations", `{}`, 409, "switched off"},
		{"PATCH /settings", `{"phone.enabled": true, "phone.address": "127.0.0.1", "phone.port": 0}`, 200, `"phone.enabled":true`},
		{"POST /phones/invitations", `{"role": "stream"}`, 400, "camera or viewer"},
		{"POST /phones/invitations", `{"role": "viewer"}`, 200, "/#viewer="},
		{"DELETE /phones/invitations", "", 200, "{}"},
		{"POST /phones/streams", `{"name": "OBS"}`, 200, "/stream.mjpeg?key="},
		{"PATCH /phones/devices/{device}", `{"muted": true}`, 400, "has no controls"},
		{"PATCH /phones/devices/{device}", `{"name": "obs"}`, 200, `"name":"obs","role":"stream"`},
		{"POST /phones/watch", `{"feed": "obs", "offer": ""}`, 400, "offer"},
		{"DELETE /phones/devices/{device}", "", 200, `"devices":[],"viewers":""`},
		{"DELETE /phones/devices/{device}", "", 404, "no device"},
		{"POST /access", "", 403, "only on the socket"},
		{"POST /session", `{"ticket": "` + r.ticket() + `"}`, 200, r.Token},
		{"POST /quit", "", 200, "{}"},
	} {
		method, route, _ := strings.Cut(c.route, " ")
		filled := strings.NewReplacer("{id}", id, "{key}", "camera.mirror", "{secret}", secret, "{device}", "OBS", "{action}", "mute")
		a := ask(r.request(method, filled.Replace(route), filled.Replace(c.body)))
		if a.code != c.code || !bytes.Contains(a.body, []byte(c.has)) {
			t.Fatalf("%s: %d %s", c.route, a.code, a.body)
		}
		path, _, _ := strings.Cut(route, "?")
		delete(untried, method+" "+path)
		responses := document.Paths[api.Root+path][strings.ToLower(method)].Responses
		described := responses["default"]
		if a.code == 200 {
			described = responses["200"]
		}
		kind, _, _ := strings.Cut(a.header.Get("Content-Type"), ";")
		if media, found := described.Content[kind]; !found {
			t.Errorf("%s gives %s", c.route, a.header.Get("Content-Type"))
		} else if media.Schema != nil {
			if err := document.check(*media.Schema, a.body); err != nil {
				t.Errorf("%s: %v", c.route, err)
			}
		}
		if c.body == png || c.body == clip {
			id = decoded[api.Background](a.body).ID
		} else if c.route == "POST /links" && a.code == 200 {
			secret = filepath.Base(decoded[api.Link](a.body).Path)
		}
	}
	_ = r.process.Wait()
	if len(untried) > 0 {
		t.Error("not tried:", untried)
	}
}

func TestCommandsSteerACall(t *testing.T) {
	u := newUser(t)
	r := u.daemon("[profiles.'at home']\nbackground.mode = 'off'\n", "--set", "background.mode=color")
	follower := u.command("status", "--follow")
	var lines Log
	follower.Stdout = &lines
	u.start(follower)
	lines.Await(t, "Idle: nothing is watching\n")
	c := r.call()
	lines.Await(t, "Live: out.y4m is watching\n")

	flatPicture(t, u.dir+"/"+nasty+".png", Bars[5])
	u.run("set", "background.mode", "image", "background.file", nasty+".png")
	c.sees("the picture, in spite of the flag", before(Bars[5]))
	if u.run("toggle", "background.mode") != "off" {
		t.Error("it is not off")
	}
	c.sees("the room", bare)
	u.run("toggle", "background.mode")
	c.sees("the picture again", before(Bars[5]))
	u.run("profile", "use", "At Home")
	c.sees("the room", bare)
	u.run("toggle", "camera.enabled")
	lines.Await(t, "Camera off: out.y4m is getting a card\n")

	u.run("set", "output.width", "640")
	u.log.Await(t, "change once no app is using Virtual Cam")
	other := WriteFile(t, u.dir+"/other.toml", "")
	u.run("set", "--config", other, "output.fps", "5")
	if got := u.run("get", "output.fps") + u.run("get", "output.fps", "--config", other) + u.run("get", "background.file"); got != "155"+u.dir+"/"+nasty+".png" {
		t.Error(got)
	}
	status := decoded[statusReport]([]byte(u.run("status", "--json")))
	if !status.Running || status.Status != api.StatusPaused || !status.Output.Pending || !strings.Contains(u.run("status"), "profile     at home\n") {
		t.Errorf("%+v", status.State)
	}
	file := string(Must(os.ReadFile(u.settingsFile())))
	if want := strings.Replace(handWritten, "320", "640", 1) + "enabled = false\n"; !strings.Contains(file, want) {
		t.Error(file)
	}

	u.run("quit")
	_ = r.process.Wait()
	if follower.Wait() != nil {
		t.Error("the follower failed")
	}
}

func TestThePreviewIsWhatTheCallSees(t *testing.T) {
	r := newUser(t).daemon("[background]\nmode = 'color'\n")
	response, err := web.Do(r.request("GET", "/preview", ""))
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	r.awaitSummary("Live: your preview is watching")
	inCall := r.call().sees("the effect", blurred)
	parts := multipart.NewReader(response.Body, "picture")
	Eventually(t, "the preview shows the same", func() bool {
		off, _ := Distance(Must(picture.Decode(Must(io.ReadAll(Must(parts.NextPart()))))).Y, inCall.Y)
		return off < 3
	})
	response.Body.Close()
	r.awaitSummary("Live: out.y4m is watching")
}

// raw sends the start of a request, and reads nothing.
func (r *running) raw(line string, headers ...string) net.Conn {
	host := Must(url.Parse(r.Address)).Host
	connection := Must(new(net.Dialer).DialContext(r.Context(), "tcp", host))
	r.Cleanup(func() { connection.Close() })
	Must(fmt.Fprintf(connection, "%s HTTP/1.1\r\n%s\r\n\r\n", line, strings.Join(append(headers, "Host: "+host, "Authorization: Bearer "+r.Token), "\r\n")))
	return connection
}

func TestAStalledBrowserIsDroppedAndHoldsUpNothing(t *testing.T) {
	r := newUser(t).daemon("[background]\nmode = 'off'\n")
	c := r.call()
	r.raw("GET " + api.Root + "/preview")
	r.raw("GET " + api.Root + "/events")
	r.awaitSummary("Live: out.y4m and your preview are watching")
	Eventually(t, "the preview is dropped", func() bool {
		c.sees("the room", bare)
		return len(r.state().Watchers) == 1
	})
	c.keeps("the room", 5, bare)
}

func TestAnUploadOverTheLimitIsRefusedAtOnce(t *testing.T) {
	r := newUser(t).daemon("")
	for route, limit := range map[string]int{"/backgrounds": gallery.MaxBytes, "/library": library.MaxBytes} {
		connection := r.raw("POST "+api.Root+route+"?name=a.mp4", fmt.Sprint("Content-Length: ", limit+1))
		if line, _ := bufio.NewReader(connection).ReadString('\n'); !strings.Contains(line, "413") {
			t.Error(route, line)
		}
	}
}

func TestABackgroundInUseIsNotDeleted(t *testing.T) {
	u := newUser(t)
	outside := flatPicture(t, u.dir+"/outside.png", Bars[5])
	added := flatPicture(t, u.dir+"/.local/share/virtualcam/backgrounds/a.png", Bars[6])
	r := u.daemon("")
	refused := func(file, says string) {
		t.Helper()
		all := decoded[api.Backgrounds](ask(r.request("GET", "/backgrounds", "")).body).Backgrounds
		item := all[slices.IndexFunc(all, func(item api.Background) bool { return item.File == file })]
		if a := ask(r.request("DELETE", "/backgrounds/"+item.ID, "")); !bytes.Contains(a.body, []byte(says)) || len(Must(os.ReadFile(file))) == 0 {
			t.Errorf("%s", a.body)
		}
	}
	u.run("set", "background.mode", "image", "background.file", added)
	refused(added, "is in use")
	u.run("profile", "save", "work")
	u.run("set", "background.file", outside)
	refused(added, "the profile “work” uses")
	refused(outside, "is in use")
}

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(command *cobra.Command) {
		if command.Hidden {
			return
		} else if !strings.Contains(command.Example, command.CommandPath()) {
			t.Errorf("%s has no example", command.CommandPath())
		}
		for line := range strings.Lines(command.Example) {
			if words := strings.Fields(line); words[0] == "virtualcam" && !strings.ContainsAny(line, "|&'") {
				found, rest, err := newRoot().Find(words[1:])
				if err != nil || found.ParseFlags(rest) != nil || found.ValidateArgs(found.Flags().Args()) != nil {
					t.Errorf("%q is wrong usage", line)
				}
			}
		}
		for _, sub := range command.Commands() {
			visit(sub)
		}
	}
	visit(newRoot())
}
