package server

import (
	"errors"
	"net/http"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
	"github.com/virtualcam/virtualcam/internal/server/convert"
	"github.com/virtualcam/virtualcam/internal/server/httpserver"
	"github.com/virtualcam/virtualcam/internal/source/controls"
)

func controlRoutes() []route {
	return []route{
		with(route{id: "getCameraControls", method: http.MethodGet, path: "/camera/controls",
			parameters: map[string]string{"camera": "Its name, id or path. Without it, the one that camera.source means."},
			summary:    "A camera's own controls, with their ranges and menus. It does not switch the camera on."},
			func(s *server, r *http.Request, _ nothing) (api.CameraControls, error) {
				return controlsOutcome(s.Daemon.Controls(r.Context(), r.URL.Query().Get("camera")))
			}),
		with(route{id: "changeCameraControls", method: http.MethodPatch, path: "/camera/controls", parameters: map[string]string{"unsaved": changeParameters["unsaved"]},
			summary: "Sets and resets a camera's own controls, all or none, and saves them in camera.controls."}, (*server).changeControls),
	}
}

func (s *server) changeControls(r *http.Request, request api.ControlsRequest) (api.CameraControls, error) {
	if len(request.Set)+len(request.Reset) == 0 && !request.ResetAll {
		return api.CameraControls{}, httpserver.Refuse(http.StatusBadRequest, `the request names no control; send some, as in {"set": {"brightness": 140}}`)
	}
	return controlsOutcome(s.Daemon.ChangeControls(r.Context(), request.Camera, convert.FromControlsRequest(request), optionsOf(r)))
}

func controlsOutcome(listing controls.Listing, err error) (api.CameraControls, error) {
	switch {
	case errors.As(err, new(controls.Refusal)), errors.As(err, new(config.Refusal)):
		return api.CameraControls{}, httpserver.Refuse(http.StatusBadRequest, "%v", err)
	case err != nil:
		return api.CameraControls{}, httpserver.Refuse(http.StatusConflict, "%v", err)
	}
	return convert.CameraControls(listing), nil
}
