import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { describe, test } from 'vitest';

const root = process.env.TAPWRIGHT_VECTORS ?? fileURLToPath(new URL('../../../shared/vectors', import.meta.url));

/**
 * A suite that reads the shared vectors. Without them it is skipped, or fails where they are required.
 * Read files inside `body`, which runs only when they exist.
 */
export function vectorSuite(name, body) {
  if (existsSync(root)) describe(name, body);
  else if (process.env.TAPWRIGHT_REQUIRE_VECTORS) throw new Error(`The vectors are required, and ${root} is missing.`);
  else test.skip(`${name} (needs ../shared/vectors)`, () => {});
}

export function vectorBytes(path) {
  const bytes = readFileSync(`${root}/${path}`);
  return new Uint8Array(path.endsWith('.gz') ? gunzipSync(bytes) : bytes);
}

export const vectorText = (path) => new TextDecoder().decode(vectorBytes(path));

export const vectorJson = (path) => JSON.parse(vectorText(path));

export const vectorLines = (path) =>
  vectorText(path)
    .split('\n')
    .filter((line) => line !== '')
    .map((line) => JSON.parse(line));
