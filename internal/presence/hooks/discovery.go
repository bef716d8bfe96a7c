package hooks

import (
	"context"
	"encoding/json"
	"fmt"
)

// announce tells Home Assistant of three binary sensors. The messages are retained, so it finds
// them after a restart of its own too.
func (p *publisher) announce(ctx context.Context) error {
	for _, sensor := range []struct{ id, name, icon, test string }{
		{"busy", "Busy", "mdi:phone-in-talk", "value_json.state == 'busy'"},
		{"camera", "Camera", "mdi:webcam", "value_json.camera"},
		{"microphone", "Microphone", "mdi:microphone", "value_json.microphone"},
	} {
		config := map[string]any{
			"name": sensor.name, "unique_id": p.id() + "_" + sensor.id, "icon": sensor.icon,
			"state_topic": p.stateTopic(), "value_template": "{{ 'ON' if " + sensor.test + " else 'OFF' }}",
			"device": map[string]any{"identifiers": []string{p.id()}, "name": "Virtual Cam " + p.Machine, "model": "Virtual Cam"},
			"origin": map[string]any{"name": "Virtual Cam"},
		}
		// Busy goes off with the machine, and never unavailable, which an automation for "off" would miss.
		if sensor.id == "busy" {
			config["json_attributes_topic"] = p.stateTopic()
		} else {
			config["availability_topic"], config["availability_template"] = p.stateTopic(), "{{ 'online' if value_json.online else 'offline' }}"
		}
		data, _ := json.Marshal(config) // it holds only text
		if err := p.publish(ctx, fmt.Sprintf("%s/binary_sensor/%s/%s/config", p.Discovery, p.id(), sensor.id), data); err != nil {
			return err
		}
	}
	return nil
}
