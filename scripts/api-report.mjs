// Writes the API reference from the source's doc comments. With --check, fails if the pages differ.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCodes, readApi } from './api/declarations.mjs';
import { apiPages, undescribed } from './api/pages.mjs';

const FOLDER = 'docs/reference/api';

const api = readApi();
const pages = apiPages(api, errorCodes());
const faults = undescribed(api).map((place) => `${place} needs a sentence.`);

if (process.argv.includes('--check')) {
  const present = new Map(readdirSync(FOLDER).map((name) => [name, readFileSync(join(FOLDER, name), 'utf8')]));
  const names = new Set([...pages.keys(), ...present.keys()]);
  const differing = [...names].filter((name) => pages.get(name) !== present.get(name));
  if (differing.length > 0) {
    faults.push(
      `${FOLDER} differs from the code in ${differing.join(', ')}. If no caller breaks, run \`npm run api\`.`,
    );
  }
} else {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  for (const [name, text] of pages) writeFileSync(join(FOLDER, name), text);
}

console.log(faults.length > 0 ? faults.join('\n') : `${FOLDER} describes every public name.`);
process.exitCode = faults.length > 0 ? 1 : 0;
