import { join } from 'node:path';
import { afterAll, beforeAll, inject } from 'vitest';
import { serveFolder } from '../../../test/support/site.ts';

/** Serves the built workbench for one suite, at the root or under some/path. `requested` lists the paths asked for. */
export function servedWorkbench({ isUnderPath = false } = {}) {
  const site = { url: '', folder: '', requested: [] };
  let served;
  beforeAll(async () => {
    site.folder = join(inject('workbenchFolder'), isUnderPath ? '' : 'some/path');
    served = await serveFolder(site.folder, 0);
    served.server.on('request', ({ url }) => site.requested.push(url));
    site.url = served.url;
  });
  afterAll(() => {
    served?.server.close();
  });
  return site;
}
