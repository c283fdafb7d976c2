import { Sandbox } from 'tapwright/backend';
import { deriveOutput } from 'tapwright/descriptor';
import { onTestFinished } from 'vitest';
import { esploraServer, nodeServer } from '../../../test/support/backends.ts';
import { readConfig, readMarkets } from '../src/config.ts';
import { testClock } from './desk.ts';
import { lbtc, network, openTestDesk, sqlite, tempFile, usdt } from './support.ts';

/**
 * A desk that has not yet read its chain, which a server on loopback shows. Its wallet has one coin of each asset, and
 * `mine` dates a block by the desk's clock.
 */
export async function servedDesk(kind, env = {}, database = sqlite) {
  const clock = testClock();
  const chain = new Sandbox({ ...network, blockSeconds: 1 }, { time: clock.now() / 1000 - 100 });
  const server = await { esplora: esploraServer, node: nodeServer }[kind](chain);
  onTestFinished(server.close);
  const settings = {
    ...(await database()),
    NETWORK: 'regtest',
    [kind === 'node' ? 'ELEMENTS_RPC_URL' : 'ESPLORA_URL']: server.httpUrl.replace('//', '//desk:p%40ss%@'),
    ESPLORA_REQUESTS_PER_SECOND: '10000',
    RESTORE_GAP: '3',
    MARKETS_FILE: tempFile(JSON.stringify(readMarkets(readConfig({})))),
    ...env,
  };
  const desk = await openTestDesk(settings, { clock });
  const pay = (script, { asset, amount }) => chain.faucet({ script }, amount, asset);
  const stock = (index, held, account = 0) => pay(deriveOutput(desk.keys.account(account), index).script, held);
  await stock(0, lbtc(10n ** 8n));
  await stock(1, usdt(10n ** 13n));
  chain.mine(8);
  return Object.assign(desk, {
    chain,
    server,
    stock,
    fund: ({ offer }, held = offer.give) => pay(offer.output.script, held),
    mine: (count = 1, options = {}) => chain.mine(count, { time: new Date(clock.now()), ...options }),
  });
}
