import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Vitest's global set-up: builds the workbench once for all the browser tests, into some/path of a folder. */
export default async function buildSite(project) {
  if (!process.env.TAPWRIGHT_CHROMIUM) return undefined;
  const { writeBrowserProofLibrary } = await import('../../../scripts/browser-proof-library.mjs');
  const { buildWorkbench } = await import('../../../scripts/build-workbench.mjs');
  const folder = mkdtempSync(join(tmpdir(), 'tapwright-'));
  writeBrowserProofLibrary(join(folder, 'zkp.js'));
  await buildWorkbench(join(folder, 'some/path'), join(folder, 'zkp.js'));
  project.provide('workbenchFolder', folder);
  return () => rmSync(folder, { recursive: true });
}
