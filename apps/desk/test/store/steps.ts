import { TapwrightError } from 'tapwright/bytes';
import { nullDataScript } from 'tapwright/script';
import { announceOffer, createOffer } from 'tapwright/swap';
import { expect } from 'vitest';
import { takeBatch } from '../../src/watcher/taker.ts';
import { heldOnChain, lbtc, network, newAddress, openTestDesk } from '../support.ts';

export const outage = () => new TapwrightError('backend-unavailable', 'It is away.');
export const refusal = () => new TapwrightError('transaction-rejected', 'mempool min fee not met');
export const states = async (desk) => (await desk.settlements()).map(({ state }) => state).sort();
export const signOnly = async (desk) => {
  await desk.sync();
  await takeBatch(desk, new Map());
};

/** The desk's records agree with the chain, and no coin is left reserved. */
export async function expectTrueBalances(desk) {
  expect(await desk.available()).toEqual(await heldOnChain(desk));
}

export async function announce(desk, terms) {
  const offer = createOffer({ give: lbtc(100_000n), to: newAddress(), ...terms }, network);
  const data = announceOffer(offer).map((part) => ({ script: nullDataScript(part), ...lbtc(0n) }));
  await desk.sandbox.faucet([{ script: offer.output.script, ...offer.give }, ...data]);
  return { offer };
}

/** Opens a second instance on the same database. */
export const another = (desk) => openTestDesk(desk.env, { clock: desk.clock });
