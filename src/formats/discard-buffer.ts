import { MessageChannel } from 'node:worker_threads';

const { port1: closedPort } = new MessageChannel();
closedPort.close();

/** Smaller buffers may be slices of Node.js's shared pool. */
const MIN_BYTES = 2 ** 16;

/**
 * Frees the memory behind a buffer now; all views of it become empty. zlib allocates each output
 * afresh, and the collector would let some 40 MB of them pile up. What is sent to a closed port is
 * detached and dropped, which stands in for the `ArrayBuffer.transfer` that Node.js 20 lacks.
 */
export function discardBuffer({ buffer }: Buffer): void {
  if (buffer instanceof ArrayBuffer && buffer.byteLength >= MIN_BYTES)
    closedPort.postMessage(undefined, [buffer]);
}
