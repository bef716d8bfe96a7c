package api

import "time"

// Stats is the last minute's work.
type Stats struct {
	Stages     []string `json:"stages" jsonschema:"In the order in which a frame passes them."`
	Seconds    []Second `json:"seconds" jsonschema:"Oldest first."`
	Goroutines int      `json:"goroutines" jsonschema:"How many Virtual Cam has now. A number that keeps growing is a fault."`
	HeapBytes  uint64   `json:"heap_bytes" jsonschema:"What was in use at the last garbage collection."`
}

// A Second is what the daemon did in one.
type Second struct {
	Time         time.Time          `json:"time"`
	Processed    int                `json:"processed"` // frames made from the source's
	Sent         int                `json:"sent"`      // frames put on show, with repeats and cards
	Milliseconds map[string]float64 `json:"milliseconds"`
}

// Log is the recent log.
type Log struct {
	Entries []LogEntry `json:"entries"`
}

// A LogEntry is one message of the log.
type LogEntry struct {
	Number  int       `json:"number" jsonschema:"Counts up from 1 for as long as Virtual Cam runs."`
	Time    time.Time `json:"time"`
	Level   string    `json:"level" jsonschema:"info, warning or error."`
	Message string    `json:"message"`
}

// A DoctorReport is the outcome of the checks that `virtualcam doctor` makes.
type DoctorReport struct {
	Checks []Check `json:"checks"`
}

// A Check is one finding. Any but an OK one has a remedy.
type Check struct {
	Name   string `json:"name"`
	Status string `json:"status"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy,omitempty"`
}
