package api

// Access is the way into the web side.
type Access struct {
	Address string `json:"address"`
	Token   string `json:"token" jsonschema:"Works until Virtual Cam quits."`
	URL     string `json:"url" jsonschema:"The dashboard, with the token. Keep it off command lines."`
	OnceURL string `json:"once_url" jsonschema:"The dashboard, with a ticket that is safe on a command line."`
}

// A Ticket is good once, for two minutes, for a browser that the daemon's own user runs.
type Ticket struct {
	Ticket string `json:"ticket"`
}

// A Session has the token.
type Session struct {
	Token string `json:"token"`
}
