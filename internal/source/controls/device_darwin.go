package controls

func open(string) (device, error) { return nil, errUnsupported }
