package server

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/google/jsonschema-go/jsonschema"

	"github.com/virtualcam/virtualcam/internal/api"
	"github.com/virtualcam/virtualcam/internal/config"
)

type object = map[string]any

// components are the schemas that the document names, by their Go types' names.
type components map[string]*jsonschema.Schema

// releasedNames has the schemas whose name differs from their Go type's. Generated clients depend on those names.
var releasedNames = map[reflect.Type]string{
	reflect.TypeFor[api.Background]():    "Item",
	reflect.TypeFor[api.DeviceChange]():  "Change",
	reflect.TypeFor[api.DoctorReport]():  "Findings",
	reflect.TypeFor[api.HideRequest]():   "Order",
	reflect.TypeFor[api.History]():       "Summary",
	reflect.TypeFor[api.RecordRequest](): "Take",
	reflect.TypeFor[api.WatchAnswer]():   "Answer",
	reflect.TypeFor[api.WatchRequest]():  "Wish",
}

// openAPI describes the routes, from their declarations and from those of the settings.
func openAPI() (object, error) {
	schemas, paths := components{"Settings": settingsSchema()}, map[string]object{}
	for _, rt := range routes() {
		operation, err := schemas.operation(rt)
		if err != nil {
			return nil, fmt.Errorf("describe %s: %w", rt.id, err)
		}
		if paths[api.Root+rt.path] == nil {
			paths[api.Root+rt.path] = object{}
		}
		paths[api.Root+rt.path][strings.ToLower(rt.method)] = operation
	}
	return object{
		"openapi": "3.1.0",
		"info": object{"title": "Virtual Cam", "version": "1", "description": "The local API. The control socket needs no token; the web side does. " +
			"Later releases add routes, fields, settings and values, so a client ignores those that it does not know."},
		"security":   []object{{"token": []string{}}},
		"paths":      paths,
		"components": object{"schemas": schemas, "securitySchemes": object{"token": object{"type": "http", "scheme": "bearer"}}},
	}, nil
}

func (c components) operation(rt route) (object, error) {
	gives, err1 := c.content(rt.gives)
	takes, err2 := c.content(rt.takes)
	refusal, err3 := c.content(content{json: reflect.TypeFor[api.Error]()})
	operation := object{"operationId": rt.id, "summary": rt.summary, "responses": object{
		"200":     object{"description": "Done.", "content": gives},
		"default": object{"description": "Refused or failed, with the reason.", "content": refusal},
	}}
	if takes != nil {
		operation["requestBody"] = object{"required": true, "content": takes}
	}
	if rt.audience != owner {
		operation["security"] = []object{}
	}
	var parameters []object
	for _, name := range slices.Sorted(maps.Keys(rt.parameters)) {
		p := object{"name": name, "in": "query", "description": rt.parameters[name], "schema": object{"type": "string"}}
		if strings.Contains(rt.path, "{"+name+"}") {
			p["in"], p["required"] = "path", true
		}
		parameters = append(parameters, p)
		operation["parameters"] = parameters
	}
	return operation, errors.Join(err1, err2, err3)
}

func (c components) content(body content) (object, error) {
	switch {
	case body.media != "":
		return object{body.media: object{}}, nil
	case body.json == nil:
		return nil, nil
	case body.json.Name() == "":
		return object{"application/json": object{"schema": object{"type": "object"}}}, nil
	}
	name := cmp.Or(releasedNames[body.json], body.json.Name())
	if c[name] == nil {
		schema, err := jsonschema.ForType(body.json, &jsonschema.ForOptions{
			TypeSchemas: map[reflect.Type]*jsonschema.Schema{reflect.TypeFor[api.Settings](): reference("Settings")},
		})
		if err != nil {
			return nil, err
		}
		c[name] = asSent(schema)
	}
	return object{"application/json": object{"schema": reference(name)}}, nil
}

func reference(name string) *jsonschema.Schema {
	return &jsonschema.Schema{Ref: "#/components/schemas/" + name}
}

// asSent corrects what was inferred from a Go type: objects may gain fields, and nothing is null.
func asSent(s *jsonschema.Schema) *jsonschema.Schema {
	if s == nil {
		return nil
	}
	if len(s.Types) == 2 && s.Types[0] == "null" {
		s.Type, s.Types = s.Types[1], nil
	}
	if reflect.DeepEqual(s, &jsonschema.Schema{}) {
		// The empty schema is written as true, which few tools read.
		s.Description = "A setting's value."
	}
	if s.Properties != nil {
		s.AdditionalProperties = nil
	}
	for _, property := range s.Properties {
		asSent(property)
	}
	asSent(s.Items)
	asSent(s.AdditionalProperties)
	return s
}

func settingsSchema() *jsonschema.Schema {
	all := &jsonschema.Schema{Type: "object", Properties: map[string]*jsonschema.Schema{},
		Description: "Settings by their keys. A request may also give a value in any form that the settings file takes."}
	for _, d := range config.Describe() {
		s := &jsonschema.Schema{Title: d.Label, Description: d.Doc + " Takes " + d.Takes + "."}
		s.Default, _ = json.Marshal(d.Default)
		switch d.Default.(type) {
		case bool:
			s.Type = "boolean"
		case float64:
			s.Type = "number"
		case string:
			s.Type = "string"
		default:
			s.Type, s.Items = "array", &jsonschema.Schema{Type: "string"}
		}
		switch {
		case d.Control == config.ControlTuning:
			s.Type, s.AnyOf = "", []*jsonschema.Schema{{Type: "number"}, {Type: "string", Enum: []any{config.Auto}}}
		case d.Range != nil:
			s.Minimum, s.Maximum = &d.Range.Min, &d.Range.Max
		default:
			for _, choice := range d.Choices {
				s.Enum = append(s.Enum, choice.Value)
			}
		}
		all.Properties[d.Key], all.PropertyOrder = s, append(all.PropertyOrder, d.Key)
	}
	return all
}
