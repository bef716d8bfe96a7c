package server

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/hiding"
)

// No request here gets as far as its handler, so the server needs no daemon.
func webSide() (*server, func(method, path, token string) *httptest.ResponseRecorder) {
	s := &server{guard: newGuard(&net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: usualPort})}
	return s, func(method, path, token string) *httptest.ResponseRecorder {
		request := httptest.NewRequestWithContext(context.Background(), method, s.guard.url()+api.Root+path, strings.NewReader("{}"))
		request.Header.Set("Authorization", "Bearer "+token)
		answer := httptest.NewRecorder()
		s.guard.wrap(s.handler(true)).ServeHTTP(answer, request)
		return answer
	}
}

func TestOnlyFourRoutesAnswerWithoutTheToken(t *testing.T) {
	_, ask := webSide()
	var open []string
	for _, rt := range routes() {
		if rt.audience == anyone {
			open = append(open, rt.id)
		} else if code := ask(rt.method, strings.NewReplacer("{", "", "}", "").Replace(rt.path), "wrong").Code; code != http.StatusUnauthorized {
			t.Errorf("%s answers a stranger with %d", rt.id, code)
		}
	}
	if want := []string{"followLink", "getVersion", "getOpenAPI", "redeemTicket"}; !slices.Equal(open, want) {
		t.Errorf("these need no token: %q", open)
	}
}

func TestAWrongRouteSaysWhatIsWrong(t *testing.T) {
	s, ask := webSide()
	for _, c := range []struct {
		method, path string
		code         int
		says         string
	}{
		{http.MethodGet, "/absent", http.StatusNotFound, "openapi.json lists them"},
		{http.MethodPut, "/settings", http.StatusMethodNotAllowed, "takes GET, PATCH"},
		{http.MethodPost, "/access", http.StatusForbidden, "only on the socket"},
	} {
		if answer := ask(c.method, c.path, s.guard.token); answer.Code != c.code || !strings.Contains(answer.Body.String(), c.says) {
			t.Errorf("%s %s gives %d %s", c.method, c.path, answer.Code, answer.Body)
		}
	}
}

func TestEachKindOfRefusalHasItsStatus(t *testing.T) {
	_, notAllowed := config.FromCommandLine("output.fps", "many")
	for err, want := range map[error]api.Error{
		notAllowed:                           {Code: http.StatusBadRequest},
		config.Question{Reason: "overwrite"}: {Code: http.StatusConflict, Confirm: true},
		hiding.Refusal{Reason: "the last one", Question: true}: {Code: http.StatusConflict, Confirm: true},
		hiding.Refusal{Reason: "in use"}:                       {Code: http.StatusConflict},
		fs.ErrPermission:                                       {Code: http.StatusConflict},
	} {
		want.Message = err.Error()
		_, refusal := new(server).outcome(err)
		if got, ok := errors.AsType[*api.Error](refusal); !ok || *got != want {
			t.Errorf("%v gives %+v", err, refusal)
		}
	}
}
