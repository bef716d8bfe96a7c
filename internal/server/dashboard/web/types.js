// What the API sends, as far as the page reads it. /api/v1/openapi.json has all of it.

/** @typedef {boolean | number | string | string[]} Value */
/** @typedef {Record<string, Value>} Settings */

/**
 * @typedef {object} State
 * @property {string} status
 * @property {string} summary
 * @property {string} source
 * @property {{width: number, height: number, fps: number, pending: boolean}} output
 * @property {{topic: string, title: string, message: string}[]} troubles
 * @property {{state: string, cause: string, summary: string, advice: string}} rate
 * @property {string} preset
 * @property {boolean} away
 * @property {boolean} stepped_away
 * @property {boolean} shows_camera
 * @property {{kind: string, name: string}[]} watchers
 * @property {{action: string, keys: string, problem: string}[]} hotkeys
 * @property {string} framing
 * @property {Settings} settings
 * @property {string} settings_file
 * @property {string[]} overridden
 * @property {{name: string, settings: Settings}[]} profiles
 * @property {string[]} profile_changes
 * @property {{id: string, name: string, selected: boolean}[]} cameras
 * @property {Background[]} recent_backgrounds
 * @property {boolean} autostart
 * @property {string[]} locked
 * @property {{state: string, camera: boolean, microphone: boolean, apps: string[], usage: Usage[]}} presence
 * @property {Hook[]} hooks
 * @property {Device[]} devices
 * @property {Microphone} microphone
 * @property {Air} air
 * @property {{state: string, seconds: number, summary: string, notice: string}} recording
 * @property {number} library
 * @property {string} making_loop
 * @property {{url: string, viewers: string, devices: Phone[]}} phones
 */

/**
 * @typedef {object} Phone
 * @property {string} id
 * @property {string} name
 * @property {string} role
 * @property {string} paired
 * @property {string} facing
 * @property {number} rotate
 * @property {boolean} muted
 * @property {boolean} video
 * @property {import("./shared/player.js").Feed} [feed]
 * @property {object[]} watching
 * @property {string} summary
 * @property {boolean} is_camera
 * @property {boolean} is_microphone
 * @property {boolean} on_air
 * @property {boolean} [waiting]
 */

/**
 * @typedef {object} Air
 * @property {string} kind
 * @property {string} file
 * @property {string} summary
 * @property {string} name
 * @property {string} notice
 * @property {boolean} waiting
 * @property {number} position
 * @property {number} duration
 * @property {boolean} has_picture
 * @property {boolean} has_sound
 * @property {boolean} still
 * @property {boolean} broken
 * @property {boolean} loop
 * @property {boolean} paused
 * @property {boolean} effects
 * @property {string} sound
 * @property {number} volume
 */

/**
 * @typedef {object} Item
 * @property {string} id
 * @property {string} kind
 * @property {string} name
 * @property {string} file
 * @property {number} bytes
 * @property {string} time
 * @property {boolean} loop
 * @property {{camera: string, apps: string[], width: number, height: number}} [details]
 */

/**
 * @typedef {object} Microphone
 * @property {boolean} offered
 * @property {boolean} open
 * @property {boolean} muted
 * @property {boolean} speaking_muted
 * @property {string} source
 * @property {string} source_id
 * @property {string} summary
 * @property {string} problem
 * @property {string[]} listeners
 * @property {string[]} overhearing
 * @property {{id: string, name: string}[]} inputs
 */

/**
 * @typedef {object} Description
 * @property {string} key
 * @property {string} label
 * @property {string} doc
 * @property {string} control
 * @property {string} [unit]
 * @property {{key: string, values: Value[], not?: boolean}[]} [when]
 * @property {{value: string | number, label: string}[]} [choices]
 * @property {{min: number, max: number, step: number}} [range]
 */

/**
 * @typedef {object} CameraControl
 * @property {string} name
 * @property {string} label
 * @property {string} control
 * @property {Description["range"]} range
 * @property {Description["choices"]} choices
 * @property {number} value
 * @property {boolean} saved
 * @property {string} inactive
 */

/**
 * @typedef {object} RecipeField
 * @property {string} id
 * @property {string} label
 * @property {string} help
 * @property {string} initial
 * @property {string} example
 * @property {string[]} [choices]
 * @property {boolean} optional
 * @property {boolean} lines
 * @property {boolean} password
 */

/** @typedef {{id: string, title: string, help: string, fields: RecipeField[]}} Recipe */
/** @typedef {{name: string, recipe: Recipe, values: Record<string, string>, saved: string[]}} HookForm */
/** @typedef {{camera: string, name: string, controls: CameraControl[]}} CameraControls */
/** @typedef {{name: string, lines: {x1: number, y1: number, x2: number, y2: number}[]}} Grid */
/** @typedef {{settings: Description[], grids: Grid[]}} Schema */
/** @typedef {{id: string, name: string, file: string, mode: string, origin: string}} Background */
/** @typedef {{backgrounds: Background[], max_bytes: number}} Backgrounds */
/** @typedef {{stages: string[], seconds: {processed: number, sent: number, milliseconds: Record<string, number>}[]}} Stats */
/** @typedef {{number: number, time: string, level: string, message: string}} Entry */
/** @typedef {{name: string, status: string, detail: string, remedy?: string}} Check */
/** @typedef {{app: string, camera: number, microphone: number, devices: string[], ignored: boolean}} Usage */
/** @typedef {{name: string, kind: string, target: string, on: string[], state: string, event: string, outcome: string}} Hook */
/** @typedef {{event: string, ok: boolean, outcome: string, body: string}} Reply */
/** @typedef {{entry: string, kind: string, id: string, name: string, usb?: string, default: boolean, listed: boolean, hidden: boolean, note: string}} Device */
/** @typedef {{busy: number, camera: number, microphone: number}} Seconds */
/** @typedef {{days: (Seconds & {date: string})[], apps: (Seconds & {app: string})[]}} History */

export {};
