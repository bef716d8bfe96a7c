// Opens this device's camera, microphone or screen, and says plainly why it cannot.

/** Returns what the browser lacks for sending, or "". */
export function lacking() {
  if (!window.RTCPeerConnection?.prototype.addTransceiver) return "This browser has no WebRTC, or it is switched off. Open the page in an up-to-date Safari, Chrome or Firefox.";
  const codecs = window.RTCRtpSender.getCapabilities?.("video")?.codecs;
  if (codecs && !codecs.some(({ mimeType }) => /^video\/(h264|vp8)$/i.test(mimeType))) return "This browser sends neither H.264 nor VP8.";
  return navigator.mediaDevices?.getUserMedia === undefined ? "This browser lets no page use the camera. Open the page in Safari, Chrome or Firefox itself, and not inside another app." : "";
}

export const canShare = () => navigator.mediaDevices?.getDisplayMedia !== undefined;

/** @param {unknown} error */
export const refused = (error) => error instanceof DOMException && ["NotAllowedError", "SecurityError"].includes(error.name);

/**
 * @param {unknown} error
 * @param {"camera" | "microphone" | "screen"} thing
 */
export function explain(error, thing) {
  const name = error instanceof Error ? error.name : "";
  if (refused(error) && thing === "screen") return "No screen is shared: that was cancelled, or the system forbids it.";
  if (refused(error)) return `This page may not use the ${thing}. Allow it in the browser's settings for this site, and start again.`;
  if (["NotFoundError", "OverconstrainedError"].includes(name)) return `This device has no ${thing} that the browser can use.`;
  if (["NotReadableError", "AbortError"].includes(name)) return `The ${thing} does not open. Another app may be using it.`;
  return `The ${thing} does not open: ${error}`;
}

export async function cameras() {
  return (await navigator.mediaDevices.enumerateDevices()).filter(({ kind }) => kind === "videoinput");
}

/**
 * @param {string} facing
 * @param {number} rows
 */
export async function openCamera(facing, rows) {
  const size = { width: Math.round((rows * 16) / 9), height: rows, frameRate: 30 };
  const open = async (/** @type {MediaTrackConstraints} */ which) => (await navigator.mediaDevices.getUserMedia({ video: { ...size, ...which } })).getVideoTracks()[0];
  const track = await open({ facingMode: facing === "front" ? "user" : "environment" });
  const { facingMode, deviceId } = track.getSettings();
  // A computer's cameras do not say which way they face. There, the front one is the other one.
  const other = facing === "front" && !facingMode ? (await cameras().catch(() => [])).find((camera) => camera.deviceId !== deviceId) : undefined;
  if (!other) return track;
  track.stop();
  return open({ deviceId: { exact: other.deviceId } });
}

/** This device plays nothing that could echo, and Virtual Mic takes the noise out. */
export async function openMicrophone() {
  return (await navigator.mediaDevices.getUserMedia({ audio: { echoCancellation: false, noiseSuppression: false } })).getAudioTracks()[0];
}

/** The sound is a tab's or the system's, if the user ticks that. */
export async function openScreen() {
  const stream = await navigator.mediaDevices.getDisplayMedia({ video: { width: { max: 1920 }, height: { max: 1200 }, frameRate: { max: 30 } }, audio: true });
  const [picture] = stream.getVideoTracks();
  picture.contentHint = "detail";
  return { picture, sound: stream.getAudioTracks()[0] };
}
