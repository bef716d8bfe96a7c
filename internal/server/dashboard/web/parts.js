// Reads the preview's stream: parts that each begin with headers, among them a Content-Length.

const longestHeaders = 256;

/**
 * Yields each part's body.
 * @param {AsyncIterable<Uint8Array>} chunks
 */
export async function* parts(chunks) {
  let headers = "";
  /** @type {Uint8Array<ArrayBuffer> | undefined} */
  let body;
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; ) {
      if (!body) {
        headers += String.fromCharCode(chunk[at++]);
        const length = /Content-Length: (\d{1,7})\r\n\r\n$/.exec(headers);
        if (length) [headers, body, filled] = ["", new Uint8Array(Number(length[1])), 0];
        else if (headers.length > longestHeaders) throw new Error("The preview's stream is damaged.");
        continue;
      }
      const piece = chunk.subarray(at, at + body.length - filled);
      body.set(piece, filled);
      at += piece.length;
      filled += piece.length;
      if (filled === body.length) {
        yield body;
        body = undefined;
      }
    }
  }
}
