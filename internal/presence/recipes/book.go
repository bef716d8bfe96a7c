package recipes

// These follow docs/reference/recipes.md, which names each one's source. A test holds the two together.

var (
	fingerprintField = Field{
		ID: "fingerprint", Label: "Certificate fingerprint", Optional: true, pattern: `[[:xdigit:]: ]+`,
		Help: "Only the certificate with this fingerprint is trusted. If the device has a new one, empty this field and test again.",
	}
	urlField = Field{
		ID: "url", Label: "Web address", Kind: Private, Example: "http://light.local/{{state}}",
		Help: "{{state}} is replaced by busy or idle. A login goes in front of the host, as in http://name:password@host/.",
	}
	methodField  = Field{ID: "method", Label: "Method", Optional: true, Initial: "POST", Choices: []string{"POST", "GET", "PUT", "PATCH", "DELETE", "HEAD"}, pattern: `[A-Za-z]+`}
	headersField = Field{ID: headers, Label: "Headers", Kind: Private, Optional: true, Lines: true, Example: "Authorization: Bearer …", Help: "One on each line."}
)

func addressField(label, initial, example, scheme string) Field {
	return Field{ID: "address", Label: label, Initial: initial, Example: example, pattern: `https?://[\w.:\[\]-]+`, scheme: scheme}
}

// All has the most specific first, since a hook is shown with the first recipe that it fits.
var All = []Recipe{
	{
		ID: "home_assistant", Title: "Home Assistant", Kind: "webhook",
		Help: "In Home Assistant, make an automation with a webhook trigger, and copy its id. The automation can read busy or idle from trigger.json.state. " +
			"Home Assistant also accepts a wrong id, so watch your light during the test.",
		Fields: []Field{
			addressField("Address of Home Assistant", "http://homeassistant.local:8123", "", "http"),
			{ID: "key", Label: "Webhook id", Kind: Key}, fingerprintField,
		},
		keys: map[string]string{"url": "<address>/api/webhook/<key>", "fingerprint": "<fingerprint>"},
	},
	{
		ID: "hue", Title: "Philips Hue", Kind: "webhook",
		Help: "The lamp turns red during a call, and off afterwards. You need a key from your Hue bridge and the lamp's id. The manual's recipes show how to get both.",
		Fields: []Field{
			addressField("Address of the bridge", "", "192.168.1.20", "https"),
			{ID: "key", Label: "Application key", Kind: Key}, {ID: "light", Label: "Id of the lamp", pattern: `[\w-]+`}, fingerprintField,
		},
		keys: map[string]string{
			"url": "<address>/clip/v2/resource/light/<light>", "method": "PUT", "headers.hue-application-key": "<key>", "fingerprint": "<fingerprint>",
			"body.busy": `{"on": {"on": true}, "dimming": {"brightness": 100}, "color": {"xy": {"x": 0.68, "y": 0.31}}}`, "body.idle": `{"on": {"on": false}}`,
		},
	},
	{
		ID: "wled", Title: "WLED", Kind: "webhook", Help: "The light turns red during a call, and off afterwards.",
		Fields: []Field{addressField("Address of the light", "http://wled.local", "", "http")},
		keys:   map[string]string{"url": "<address>/json/state", "body.busy": `{"on": true, "bri": 255, "seg": [{"col": [[255, 0, 0]]}]}`, "body.idle": `{"on": false}`},
	},
	{
		ID: "luxafor", Title: "Luxafor", Kind: "webhook", Help: "The light turns red during a call, and green afterwards. This goes through Luxafor's cloud, and needs its app to be running.",
		Fields: []Field{{ID: "key", Label: "Luxafor id", Kind: Key, Help: "The Luxafor app shows it on its Webhook tab."}},
		keys: map[string]string{
			"url":       "https://api.luxafor.com/webhook/v1/actions/solid_color",
			"body.busy": `{"userId": "<key>", "actionFields": {"color": "red"}}`, "body.idle": `{"userId": "<key>", "actionFields": {"color": "green"}}`,
		},
	},
	{
		ID: "ifttt", Title: "IFTTT", Kind: "webhook",
		Help:   "Make two applets with the Webhooks trigger “Receive a web request”, for the events call_busy and call_idle. IFTTT charges for that trigger. It is told the names of your call apps.",
		Fields: []Field{{ID: "key", Label: "Webhooks key", Kind: Key}},
		keys:   map[string]string{"url": "https://maker.ifttt.com/trigger/call_{{state}}/with/key/<key>", "body": `{"value1": "{{apps}}"}`},
	},
	{
		ID: "mqtt", Title: "MQTT", Kind: "mqtt",
		Help: "Home Assistant finds the sensors Busy, Camera and Microphone by itself. With MQTT, the light also goes off if your laptop drops off the network.",
		Fields: []Field{
			{ID: "broker", Label: "Address of the broker", Kind: Private, Example: "mqtt://homeassistant.local", scheme: "mqtt"},
			{ID: "username", Label: "User name", Kind: Private, Optional: true},
			{ID: "password", Label: "Password", Kind: Key, Optional: true},
			{ID: "topic", Label: "Topic", Optional: true, Help: "If this is empty, it is virtualcam/ and this computer's name."}, fingerprintField,
		},
		keys: map[string]string{"broker": "<broker>", "username": "<username>", "password": "<password>", "topic": "<topic>", "fingerprint": "<fingerprint>"},
	},
	{
		ID: "webhook_with_one_body", Title: "Another webhook", Kind: "webhook", Unlisted: true,
		Fields: []Field{urlField, methodField, headersField, {ID: "body", Label: "Message", Kind: Private, Lines: true}, fingerprintField},
		keys:   map[string]string{"url": "<url>", "method": "<method>", "body": "<body>", "fingerprint": "<fingerprint>"},
	},
	{
		ID: "webhook", Title: "Another webhook", Kind: "webhook", Help: "Virtual Cam calls this address when a call begins and when it ends.",
		Fields: []Field{
			urlField, methodField, headersField,
			{ID: "busy", Label: "Message when busy", Kind: Private, Optional: true, Lines: true, Help: "If this is empty, your state and the names of your call apps are sent as JSON."},
			{ID: "idle", Label: "Message when idle", Kind: Private, Optional: true, Lines: true}, fingerprintField,
		},
		keys: map[string]string{"url": "<url>", "method": "<method>", "body.busy": "<busy>", "body.idle": "<idle>", "fingerprint": "<fingerprint>"},
	},
}
