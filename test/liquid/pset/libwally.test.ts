import { expect, test } from 'vitest';
import { concatBytes, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { derivePath } from '../../../src/keys/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { account } from '../../support/psbt.ts';
import { testRandom } from '../../support/seeded.ts';
import { wally } from '../../support/wally.ts';
import { GOLD, LBTC, network } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const alice = party('alice');
const bob = party('bob', { script: 'elsh(wpkh(KEY))' });
const swap = psetOf(
  [await alice.input(LBTC, 10_000n), await bob.input(GOLD, 70n)],
  [bob.output(LBTC, 6000n, 0), alice.output(LBTC, 4000n - FEE, 0), alice.output(GOLD, 70n, 1)],
);
const owners = [bob, alice, alice];

const toWally = (pset) => wally.psbt_from_bytes(psbt.encodePsbt(pset), wally.WALLY_PSBT_PARSE_FLAG_STRICT);
const fromWally = (handle) => psbt.decodePsbt(wally.psbt_to_bytes(handle, 0), network);
const secretOf = (name) => derivePath(account(name), '0/0').privateKey.reveal();

function wallyOpens({ nonce, rangeProof, value, asset, script }, owner) {
  const key = owner.blindingKeys(script)[0].reveal();
  const [id, assetBlinder, valueBlinder, amount] = wally.asset_unblind(
    nonce.commitment,
    key,
    rangeProof,
    value.commitment,
    script,
    asset.commitment,
  );
  return {
    asset: new Uint8Array(id),
    assetBlinder: new Uint8Array(assetBlinder),
    valueBlinder: new Uint8Array(valueBlinder),
    amount,
  };
}

/** libwally's turn for the owner of one input. */
function wallyBlinds(pset, input) {
  const { amount, valueBlinder, asset, assetBlinder } = wallyOpens(psbt.spentOutputs(pset)[input], [alice, bob][input]);
  const maps = [wally.tx_confidential_value_from_satoshi(amount), valueBlinder, asset, assetBlinder].map((value) => {
    const map = wally.map_init(1, null);
    wally.map_add_integer(map, input, value);
    return map;
  });
  const random = testRandom(`wally ${input}`);
  const entropy = concatBytes(...Array.from({ length: 5 * pset.outputs.length }, () => random(32)));
  const handle = toWally(pset);
  wally.psbt_blind(handle, ...maps, entropy, wally.WALLY_PSET_BLIND_ALL, 0);
  return fromWally(handle);
}

function wallyCompletes(pset) {
  const handle = toWally(pset);
  for (const name of ['alice', 'bob']) wally.psbt_sign(handle, secretOf(name), wally.EC_FLAG_GRIND_R);
  const signed = fromWally(handle);
  wally.psbt_finalize(handle, 0);
  return { signed, hex: wally.tx_to_hex(wally.psbt_extract(handle, 0), wally.WALLY_TX_FLAG_USE_WITNESS) };
}

test.each([
  ['both blind here', async () => bob.blind(await alice.blind(swap))],
  ['libwally blinds for both', () => wallyBlinds(wallyBlinds(swap, 0), 1)],
  ['libwally blinds first', () => bob.blind(wallyBlinds(swap, 0))],
  ['libwally blinds last', async () => wallyBlinds(await alice.blind(swap), 1)],
])('%s: each side reads, unblinds and signs it to the same transaction', async (_, blind) => {
  const blinded = await blind();
  const tx = await completed(alice.sign(bob.sign(blinded)));
  const theirs = wallyCompletes(blinded);
  expect(theirs.hex).toBe(toHex(encodeTransaction(tx, network)));
  expect(await completed(theirs.signed)).toEqual(tx);
  for (const [index, owner] of owners.entries()) {
    const output = tx.outputs[index];
    const opening = await liquid.unblindOutput(output, owner.blindingKeys(output.script)[0], network);
    expect(opening).toMatchObject({ asset: swap.outputs[index].asset, amount: swap.outputs[index].amount });
    expect(wallyOpens(output, owner)).toEqual(opening);
  }
});

test('libwally reads and signs a blinded issuance', async () => {
  const [coin] = swap.inputs;
  const asset = liquid.assetIdOf(liquid.assetEntropy(coin));
  const pset = await alice.blind(
    psetOf([{ ...coin, issuanceValue: 21n }], [alice.output(asset, 21n), alice.output(LBTC, 10_000n - FEE)]),
  );
  expect(wallyCompletes(pset).hex).toBe(toHex(encodeTransaction(await completed(alice.sign(pset)), network)));
});
