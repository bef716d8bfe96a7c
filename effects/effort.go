package effects

// An Effort says how much work goes into finding the person. It may change between frames,
// and the mask then fades from the one to the other.
type Effort struct {
	Model Model
	// File, if not empty, is an ONNX model that takes the place of Model, on so many Threads.
	File    string
	Threads int
	// Every is the number of frames from one run of the model to the next, with 0 taken as 1.
	// Between runs, the mask follows the picture's movement. The model runs sooner if that
	// fails, and later while nothing moves.
	Every      int
	Refinement Refinement
	// PoseEvery is the least number of frames from one run of the pose model to the next, or 0 to do
	// without. That model tells a person from their chair. It runs only this often while it and
	// the chosen model disagree, and on a goroutine of its own.
	PoseEvery int
}

// A Model names a built-in way to find the person.
type Model int

// The models to choose from.
const (
	ModelSquare    Model = iota // MediaPipe's general model, run at the picture's shape
	ModelLandscape              // a little lighter, but quicker to take furniture for a person
	ModelCombined               // the median of three runs, by both models: over three times the work
)

// A Refinement says how the model's vague outline is brought to the picture's own edges.
type Refinement int

// The refinements to choose from.
const (
	RefineFine   Refinement = iota // by the edge network
	RefineCoarse                   // by a guided filter, which is much less work
	RefineOff
)

// People says who stays in the picture.
type People int

// The choices of who stays.
const (
	PeopleEveryone People = iota
	PeopleNearest         // the one who fills most of the picture; this runs the pose model at any effort
)
