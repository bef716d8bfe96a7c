// What stands above and below everything else: who is watching, the camera's switch, the rate, and trouble.

import { byId, keepList, make, messageOf, setDisabled, setText, toast } from "./shared/dom.js";
import { change, current, follow } from "./state.js";

/** @param {string} version */
export function showStatus(version) {
  const cameraSwitch = byId("camera-switch");
  cameraSwitch.addEventListener("click", () => change({ "camera.enabled": !current().settings["camera.enabled"] }).catch(toast));
  const showTroubles = keepList(byId("troubles"), (/** @type {{title: string, message: string}} */ { title, message }) =>
    make("div", {}, make("strong", {}, title), make("p", {}, messageOf(message))),
  );
  follow((state) => {
    const on = state.settings["camera.enabled"];
    setText(byId("summary"), state.summary);
    byId("summary").dataset.status = state.status;
    setText(cameraSwitch, on ? "Turn camera off" : "Turn camera on");
    cameraSwitch.classList.toggle("urgent", !on);
    setDisabled(cameraSwitch, state.locked.includes("camera.enabled"));
    showTroubles(state.troubles);
    const preset = state.settings["background.preset"] === "auto" && state.preset ? `auto has picked ${state.preset}` : "";
    setText(byId("pace-summary"), [state.rate.summary, preset, state.away ? "nobody is in view" : ""].filter(Boolean).join(" · "));
    setText(byId("pace-advice"), state.rate.advice);
    byId("pace").dataset.state = state.rate.state;
    setText(byId("about"), `Virtual Cam ${version} · Changes are saved in ${state.settings_file}`);
  });
}
