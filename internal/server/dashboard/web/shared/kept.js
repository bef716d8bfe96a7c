/** What the browser keeps for this port. It falls back on memory where storage is forbidden. */
export const kept = {
  /** @type {Map<string, string>} */
  memory: new Map(),
  /** @param {string} key */
  get(key) {
    try {
      return localStorage.getItem(key) ?? this.memory.get(key) ?? "";
    } catch {
      return this.memory.get(key) ?? "";
    }
  },
  /**
   * @param {string} key
   * @param {string} value
   */
  set(key, value) {
    try {
      localStorage.setItem(key, value);
    } catch {
      this.memory.set(key, value);
    }
  },
};
