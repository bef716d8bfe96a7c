// Who is watching, the frame rate, and what is wrong.

import { byId, keepList, make, messageOf, setText } from "./shared/dom.js";
import { follow } from "./state.js";

/** @param {string} version */
export function showStatus(version) {
  const showTroubles = keepList(byId("troubles"), (/** @type {{title: string, message: string}} */ { title, message }) =>
    make("div", { class: "notice" }, make("p", {}, make("strong", {}, `${title}. `), messageOf(message))),
  );
  byId("to-notices").addEventListener("click", () => byId("notices").scrollIntoView());
  follow((state) => {
    setText(byId("summary"), state.summary);
    byId("summary").dataset.status = state.status;
    showTroubles(state.troubles);
    byId("to-notices").hidden = state.troubles.length === 0;
    setText(byId("to-notices"), `⚠ ${state.troubles.length} ${state.troubles.length === 1 ? "problem" : "problems"}`);
    // A frame rate that keeps up is not worth the user's attention.
    const { rate, source, output, settings } = state;
    const remarkable = rate.cause !== "" || (rate.state === "ok" && settings["connection.simulate"] !== "off");
    setText(byId("pace-summary"), [remarkable && rate.summary, state.away && "Nobody is in view"].filter(Boolean).join(" · "));
    setText(byId("pace-advice"), messageOf(rate.advice));
    byId("pace").dataset.state = rate.state;
    const preset = settings["background.preset"] === "auto" && state.preset && `automatic outline quality: ${state.preset}`;
    setText(byId("picture-facts"), [source.replace(/^\/.*\//, ""), `${output.width}×${output.height}`, rate.summary, preset].filter(Boolean).join(" · "));
    setText(byId("about"), `Virtual Cam ${version}. Your settings are saved in ${state.settings_file}`);
  });
}
