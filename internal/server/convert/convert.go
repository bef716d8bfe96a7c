// Package convert turns the daemon's values into the API's types, and requests back. The server uses it, and so do
// the commands that print the same JSON while no daemon runs.
//
// Where two structs have the same fields it uses Go's conversion, which stops compiling when one of them gains a
// field. So nothing reaches the API unless somebody has put it there.
package convert

// Each converts a list. The result is never nil, so JSON shows an empty one as [] and not as null.
func Each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

// List copies a list that needs no conversion, with the same promise.
func List[T any](list []T) []T { return append([]T{}, list...) }
