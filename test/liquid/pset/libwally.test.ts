import { expect, test } from 'vitest';
import * as wally from 'wallycore';
import { concatBytes, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { derivePath } from '../../../src/keys/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { account } from '../../support/psbt.ts';
import { testRandom } from '../../support/seeded.ts';
import { GOLD, LBTC, network } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const alice = party('alice');
const bob = party('bob', { script: 'elsh(wpkh(KEY))' });
const swap = psetOf(
  [await alice.input(LBTC, 10_000n), await bob.input(GOLD, 70n)],
  [bob.output(LBTC, 6000n, 0), alice.output(LBTC, 4000n - FEE, 0), alice.output(GOLD, 70n, 1)],
);
const owners = [bob, alice, alice];

// In bytes, since the binding passes text on a stack that a blinded PSET overflows.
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

const offsetOf = ({ amount, assetBlinder, valueBlinder }) =>
  wally.asset_scalar_offset(amount, assetBlinder, valueBlinder);

function wallyBlindsOutput(handle, index, { script, blindingKey }, opening, source, random) {
  const { asset, amount, assetBlinder, valueBlinder } = opening;
  const ephemeral = random(32);
  const generator = wally.asset_generator_from_bytes(asset, assetBlinder);
  const commitment = wally.asset_value_commitment(amount, valueBlinder, generator);
  const blinders = [asset, assetBlinder, valueBlinder];
  const rangeProof = wally.asset_rangeproof(
    amount,
    blindingKey,
    ephemeral,
    ...blinders,
    commitment,
    script,
    generator,
    1n,
    0,
    52,
  );
  const fields = [
    [wally.psbt_set_output_asset_commitment, generator],
    [wally.psbt_set_output_value_commitment, commitment],
    [wally.psbt_set_output_ecdh_public_key, wally.ec_public_key_from_private_key(ephemeral)],
    [wally.psbt_set_output_value_rangeproof, rangeProof],
    [
      wally.psbt_set_output_asset_surjectionproof,
      wally.asset_surjectionproof(asset, assetBlinder, generator, random(32), ...source),
    ],
    [
      wally.psbt_set_output_value_blinding_rangeproof,
      wally.explicit_rangeproof(amount, random(32), valueBlinder, commitment, generator),
    ],
    [
      wally.psbt_set_output_asset_blinding_surjectionproof,
      wally.explicit_surjectionproof(asset, assetBlinder, generator),
    ],
  ];
  for (const [set, value] of fields) set(handle, index, value);
}

/** libwally's turn for the owner of one input, step by step: `psbt_blind` traps in its WebAssembly build. */
function wallyBlinds(pset, input) {
  const random = testRandom(`wally ${input}`);
  const spent = psbt.spentOutputs(pset);
  const coin = wallyOpens(spent[input], [alice, bob][input]);
  const known = (part) => concatBytes(...spent.map((_, index) => (index === input ? coin[part] : new Uint8Array(32))));
  const source = [known('asset'), known('assetBlinder'), concatBytes(...spent.map(({ asset }) => asset.commitment))];
  const ours = [...pset.outputs.entries()].filter(([, { blinderIndex }]) => blinderIndex === input);
  const openings = ours.map(([, { asset, amount }]) => ({
    asset,
    amount,
    assetBlinder: random(32),
    valueBlinder: random(32),
  }));
  const earlier = (pset.scalars ?? []).map(({ scalar }) => scalar);
  const excess = wally.ec_scalar_subtract(
    [...openings.map(offsetOf), ...earlier].reduce((a, b) => wally.ec_scalar_add(a, b)),
    offsetOf(coin),
  );

  const handle = toWally({ ...pset, scalars: undefined });
  if (earlier.length === 0) wally.psbt_add_global_scalar(handle, excess);
  else openings[0].valueBlinder = wally.ec_scalar_subtract(openings[0].valueBlinder, excess);
  for (const [at, [index, output]] of ours.entries())
    wallyBlindsOutput(handle, index, output, openings[at], source, random);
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
