package api

// A Recipe is a form that sets up one kind of light.
type Recipe struct {
	ID     string        `json:"id"`
	Title  string        `json:"title"`
	Help   string        `json:"help"`
	Fields []RecipeField `json:"fields"`
}

// A RecipeField is one question of a form.
type RecipeField struct {
	ID       string   `json:"id"`
	Label    string   `json:"label"`
	Help     string   `json:"help"`
	Initial  string   `json:"initial" jsonschema:"What a new form begins with."`
	Example  string   `json:"example"`
	Choices  []string `json:"choices,omitempty"`
	Optional bool     `json:"optional"`
	Lines    bool     `json:"lines" jsonschema:"It may have several lines."`
	Private  bool     `json:"private" jsonschema:"It may hold a secret, so it is never sent back."`
	Password bool     `json:"password" jsonschema:"It is a key or a password, to be masked while it is typed."`
}

// Recipes are the forms for a new light.
type Recipes struct {
	Recipes []Recipe `json:"recipes"`
}

// A HookForm is a saved webhook or MQTT broker, without its secrets.
type HookForm struct {
	Name   string            `json:"name"`
	Recipe Recipe            `json:"recipe"`
	Values map[string]string `json:"values" jsonschema:"The fields that are not private."`
	Saved  []string          `json:"saved" jsonschema:"The private fields that have a value."`
}

// HookAnswers fill a form in.
type HookAnswers struct {
	Recipe string            `json:"recipe,omitempty" jsonschema:"For a new hook only."`
	Name   string            `json:"name,omitempty" jsonschema:"Without it, a new hook gets its recipe's title, and a saved one keeps its name."`
	Values map[string]string `json:"values,omitempty" jsonschema:"By field. A field that is left out stays as it is, and an empty one is cleared. After a change of the host, every private field must be given again."`
}
