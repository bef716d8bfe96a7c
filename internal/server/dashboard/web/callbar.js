// The buttons that a call needs, which are always in view. A click asks for what its button shows.

import { goBack, goOffAir, typedCardText } from "./air.js";
import { call } from "./api.js";
import { setFace } from "./icons.js";
import { byId, setDisabled, toast } from "./shared/dom.js";
import { guardAgainstDoubleClick } from "./shared/doubleclick.js";
import { change, changesDone, current, follow } from "./state.js";

/** @import { Icon } from "./icons.js" */
/** @import { State } from "./types.js" */

/**
 * @typedef {object} CallButton
 * @property {(state: State) => boolean} active
 * @property {[Icon, string]} usual its icon and label
 * @property {[Icon, string]} whileActive
 * @property {(activate: boolean) => Promise<unknown>} act
 * @property {(state: State) => boolean} [disabled]
 */

/** @param {boolean} on */
async function present(on) {
  guardAgainstDoubleClick();
  await changesDone();
  return call("POST", "/actions/present", { on });
}

/** @type {Record<string, CallButton>} */
const buttons = {
  mute: {
    active: ({ microphone }) => microphone.muted,
    usual: ["microphone", "Mute"],
    whileActive: ["muted", "Unmute"],
    act: (muted) => change({ "microphone.muted": muted }),
    disabled: ({ locked, settings, microphone }) => locked.includes("microphone.muted") || (!settings["microphone.enabled"] && !microphone.offered),
  },
  "camera-switch": {
    active: ({ settings }) => !settings["camera.enabled"],
    usual: ["camera", "Turn camera off"],
    whileActive: ["cameraOff", "Turn camera on"],
    act: (off) => change({ "camera.enabled": !off }),
    disabled: ({ locked }) => locked.includes("camera.enabled"),
  },
  away: {
    active: (state) => state.stepped_away,
    usual: ["away", "Away"],
    whileActive: ["away", "I'm back"],
    act: (on) => (on ? goOffAir("/actions/away", { on, text: typedCardText() }) : goBack("POST", "/actions/away", { on })),
  },
  present: {
    active: ({ settings }) => settings["background.mode"] === "screen",
    usual: ["present", "Present"],
    whileActive: ["present", "Stop presenting"],
    act: present,
    disabled: ({ locked }) => locked.includes("background.mode"),
  },
  freeze: {
    active: ({ air }) => air.kind === "freeze",
    usual: ["freeze", "Freeze"],
    whileActive: ["freeze", "Unfreeze"],
    act: (on) => (on ? goOffAir("/air/freeze") : goBack("DELETE", "/air")),
  },
};

export function showCallBar() {
  for (const [id, { active, usual, whileActive, act, disabled }] of Object.entries(buttons)) {
    const element = byId(id);
    element.addEventListener("click", () => act(!active(current())).catch(toast));
    follow((state) => {
      const [icon, label] = active(state) ? whileActive : usual;
      setFace(element, icon, label);
      element.classList.toggle("active", active(state));
      setDisabled(element, disabled?.(state) ?? false);
    });
  }
}
