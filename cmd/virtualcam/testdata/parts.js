// Gives "" if the parser finds the same parts however a stream is cut up, and ends on a damaged one.
(async () => {
  const { parts } = await import("/parts.js");
  let seed = 1;
  const below = (n) => (seed = (seed * 48271) % 2147483647) % n;
  async function* cut(text) {
    for (let at = 0; at < text.length; ) yield new TextEncoder().encode(text.slice(at, (at += 1 + below(70))));
  }
  const read = (text) => Array.fromAsync(parts(cut(text)), (body) => new TextDecoder().decode(body));
  const words = ["x", "\r\n\r\n", "--picture\r\n", "Content-Length: 3\r\n\r\n"];
  for (let round = 0; round < 300; round++) {
    const bodies = Array.from({ length: below(5) }, () => Array.from({ length: 1 + below(30) }, () => words[below(4)]).join(""));
    const stream = bodies.map((body) => `--picture\r\nContent-Type: image/jpeg\r\nContent-Length: ${body.length}\r\n\r\n${body}\r\n`).join("");
    if (JSON.stringify(await read(stream)) !== JSON.stringify(bodies)) return `round ${round} gave other parts`;
    const at = below(stream.length + 1);
    const ended = await read(stream.slice(0, at) + words[below(4)].repeat(below(300)) + stream.slice(at + below(9))).catch((error) => error);
    if (ended instanceof Error && !ended.message.includes("damaged")) return `round ${round}: ${ended}`;
  }
  return "";
})();
