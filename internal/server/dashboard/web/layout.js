// Which control stands where. A name with a dot is a setting's key, and any other is a part from settings.js.

/**
 * @typedef {object} Group
 * @property {string} title
 * @property {string[]} items
 * @property {boolean} [folded] it is closed until the user opens it
 */

/**
 * @typedef {object} Section
 * @property {string} id
 * @property {string} title
 * @property {import("./icons.js").Icon} icon
 * @property {Group[]} groups
 * @property {string[]} advanced beginnings of keys; a setting that no group has goes to the first section with one that fits
 */

/** @type {Section[]} */
export const sections = [
  {
    id: "camera",
    title: "Camera",
    icon: "camera",
    groups: [
      { title: "", items: ["camera.source"] },
      { title: "Framing", items: ["camera.zoom", "camera.pan", "camera.tilt", "camera.follow", "camera.follow_closeness"] },
      { title: "Focus and exposure", folded: true, items: ["camera.controls"] },
      { title: "Phones", folded: true, items: ["phones", "phone.enabled"] },
      { title: "Your screen", folded: true, items: ["screen.area", "screen.pointer"] },
      { title: "Self-view", folded: true, items: ["self_view.grid", "self_view.hint", "self_view.blur"] },
    ],
    advanced: ["camera.", "output.", "phone.", "screen.", "self_view."],
  },
  {
    id: "look",
    title: "Look",
    icon: "look",
    groups: [
      { title: "", items: ["background.mode", "background.strength", "background.color", "background.soften", "screen-choice", "screen.corner", "screen.person_size", "gallery"] },
      { title: "Light", items: ["camera.face_light", "camera.brighten", "camera.denoise", "camera.touch_up"] },
      { title: "Color", folded: true, items: ["camera.auto_white_balance", "camera.warmth", "camera.contrast", "camera.saturation"] },
      {
        title: "Name tag",
        folded: true,
        items: ["enabled", "name", "second_line", "logo", "style", "color", "position", "on_card", "photo"].map((name) => `name_tag.${name}`),
      },
      { title: "Profiles", folded: true, items: ["profile"] },
    ],
    advanced: ["background.", "name_tag."],
  },
  {
    id: "microphone",
    title: "Microphone",
    icon: "microphone",
    groups: [
      { title: "", items: ["voice", "microphone.source"] },
      { title: "Your voice", items: ["microphone.denoise", "microphone.strength", "microphone.auto_level", "microphone.mute_reminder"] },
    ],
    advanced: ["microphone."],
  },
  {
    id: "media",
    title: "Media",
    icon: "media",
    groups: [
      { title: "The file that is playing", items: ["air-options"] },
      { title: "Your card", items: ["playback.card_text", "card-only"] },
      { title: "Record", items: ["acts"] },
      { title: "Library", items: ["library"] },
    ],
    advanced: ["playback.", "stills.", "connection."],
  },
  {
    id: "settings",
    title: "Settings",
    icon: "settings",
    groups: [
      { title: "", items: ["autostart"] },
      { title: "Hot keys", folded: true, items: ["hotkey-help", ...["mute", "talk", "camera", "away", "present", "next_profile"].map((name) => `hotkeys.${name}`)] },
      { title: "Busy light", folded: true, items: ["usage", "hooks", "presence.override"] },
      { title: "Hide devices", folded: true, items: ["devices.only_virtual_cam", "device-list"] },
      { title: "Call history", folded: true, items: ["history", "history.enabled", "history.keep_days"] },
      { title: "Set-up check", folded: true, items: ["checklist", "dashboard.guide"] },
      { title: "Performance and log", folded: true, items: ["activity"] },
    ],
    advanced: [""],
  },
];

/** These are buttons under the preview. */
export const inCallBar = ["camera.enabled", "microphone.muted"];
