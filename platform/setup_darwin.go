package platform

import (
	"fmt"

	"github.com/virtualcam/virtualcam/internal/sys/macos"
	"github.com/virtualcam/virtualcam/internal/sys/macos/frameworks"
)

// PlanSetup has no steps, since only OBS Studio can install its camera extension. It fails if that is missing.
func PlanSetup() (Plan, error) {
	camera, err := macos.FindExtension(frameworks.Mac{}, "auto")
	return Plan{Outcome: fmt.Sprintf("Call apps list %s as %q.", CameraName, camera.Name)}, err
}

// PlanHiding has no steps.
func PlanHiding(int) (Plan, error) { return Plan{Outcome: "macOS lets no program hide a camera."}, nil }

// PlanUndo has no steps.
func PlanUndo() (Plan, error) { return Plan{Outcome: "Setup changes nothing on macOS."}, nil }

// PlanInstalled has no steps.
func PlanInstalled() (Plan, error) { return PlanSetup() }
