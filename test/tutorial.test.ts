// Types the tutorial into a shell, line by line, in an empty folder, with the command as it is shipped.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { bundleCommand } from '../scripts/bundle-command.mjs';
import { Sandbox } from '../src/backend/index.ts';
import { signet } from '../src/bitcoin/networks.ts';
import { esploraServer } from './support/backends.ts';
import { commandsOf, fenced, firstMissing, TUTORIAL } from './support/manual.ts';

const root = join(import.meta.dirname, '..');
const page = readFileSync(join(root, TUTORIAL), 'utf8');
const steps = commandsOf(page);

describe.skipIf(process.platform === 'win32')('the tutorial', () => {
  let home;

  beforeAll(async () => {
    home = mkdtempSync(join(tmpdir(), 'tapwright-tutorial-'));
    copyFileSync(join(root, 'package.json'), join(home, 'package.json'));
    symlinkSync(join(root, 'node_modules'), join(home, 'node_modules'));
    await bundleCommand(join(home, 'dist/cli'));
    mkdirSync(join(home, 'bin'));
    const program = '#!/bin/sh\nexec "$NODE" --import "$TERMINAL" "$HOME/dist/cli/main.js" "$@"\n';
    writeFileSync(join(home, 'bin/tapwright'), program, { mode: 0o755 });
  });
  afterAll(() => rmSync(home, { recursive: true }));

  /** Opens an empty folder. The result types a line there, and checks the screen against the lines `shown`. */
  function openShell() {
    const cwd = mkdtempSync(join(home, 'reader-'));
    const env = {
      PATH: [join(home, 'bin'), process.env.PATH].join(delimiter),
      HOME: home,
      NO_COLOR: '1',
      NODE: process.execPath,
      TERMINAL: new URL('support/terminal.mjs', import.meta.url).href,
    };
    return async (line, shown = []) => {
      const shell = spawn('sh', ['-c', `exec 2>&1; ${line}`], { cwd, env, stdio: ['ignore', 'pipe', 'ignore'] });
      const [screen, [status]] = await Promise.all([text(shell.stdout), once(shell, 'close')]);
      const seen = `$ ${line}\n${screen}`;
      expect(firstMissing(shown, screen), seen).toBeUndefined();
      expect(status !== 0, seen).toBe(shown.some((each) => each.startsWith('error')));
      // A warning that the page does not show would alarm the reader.
      expect(/^warning/m.test(screen), seen).toBe(shown.some((each) => each.startsWith('warning')));
      return screen;
    };
  }

  test('goes from no keys to a recovery, and shows what the reader sees', async () => {
    const type = openShell();
    for (const { line, shown } of steps) await type(line, shown);
    await type('tapwright wallet sync --wallet savings', ['confirmed 0 BTC']);
  });

  test('has lines for a real server that give a working wallet', async () => {
    const chain = new Sandbox(signet);
    // The test server has no body for signet's genesis block, so the pages of headers must stay above it.
    chain.mine(100);
    const server = await esploraServer(chain);
    onTestFinished(() => server.close());
    const type = openShell();

    for (const { line } of steps.filter((step) => /^(tapwright key new|echo) /.test(step.line))) await type(line);
    for (const line of fenced(page, 'sh').at(-1).trim().split('\n')) {
      const local = line.replace('esplora+https://HOST/api', server.url);
      expect(local.replace(server.url, '')).not.toContain('://');
      await type(local);
    }

    await chain.faucet((await type('cat savings.address')).trim(), 50_000n);
    chain.mine();
    await type('tapwright wallet sync --wallet savings', ['confirmed 0.0005 BTC']);
  });
});
