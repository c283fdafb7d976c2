// The replies of real servers, as test/backend/real-servers.test.ts recorded them, with what the node itself said.
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { PLAYERS, perform } from '../support/servers/recording.ts';

test.each([
  ['bitcoind', 'node', regtest],
  ['elementsd', 'node', liquidRegtest],
  ['electrumx', 'electrum', regtest],
])('reads the recorded replies of %s', async (name, kind, network) => {
  const lines = readFileSync(`test/fixtures/backend/${name}.jsonl`, 'utf8').trim().split('\n');
  let exchanges = [];
  const backend = PLAYERS[kind](
    network,
    (request) => exchanges.find(([asked]) => isDeepStrictEqual(asked, request))[1],
  );
  expect(lines.length).toBeGreaterThan(15);
  for (const step of lines.map((line) => JSON.parse(line))) {
    exchanges = step.exchanges;
    expect(await perform(backend, step.call), step.call[0]).toEqual(step.result);
  }
});
