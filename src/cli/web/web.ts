import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { TapwrightError } from '../../bytes/error.ts';
import type { Command } from '../shared/command.ts';
import { dim, strong } from '../shared/text.ts';
import { serveFolder } from './static-server.ts';

/** The same place from src/ and from dist/. */
const FOLDER = fileURLToPath(new URL('../../../dist/workbench', import.meta.url));

export const command: Command = {
  options: [{ flags: '--port <N>', help: 'the port on 127.0.0.1 (default: a free one)' }],
  examples: ['web', 'web --port 8340'],
  async run(context) {
    const port = context.integer('port', 0, 65_535) ?? 0;
    if (!existsSync(join(FOLDER, 'index.html'))) {
      throw new TapwrightError('not-built', 'The workbench has not been built.', { hint: 'Run `npm run build`.' });
    }
    const { server, url } = await serveFolder(FOLDER, port);
    return {
      json: { url, folder: FOLDER },
      text: () => [
        ['The workbench is at ', strong(url)],
        dim('All work happens in your browser. Stop serving with Ctrl-C.'),
      ],
      service: server,
    };
  },
};
