import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatId } from '../../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor } from '../../../src/descriptor/index.ts';
import { derivePath, HARDENED, SIGHASH } from '../../../src/keys/index.ts';
import { withProofLibrary } from '../../../src/liquid/confidential/proof-library.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { account } from '../../support/psbt.ts';
import { holds, testKey, testMaster, testRandom } from '../../support/seeded.ts';
import { blinded, GOLD, hiddenOpening, LBTC, network, transaction } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const RUNS = Number(process.env.TAPWRIGHT_RUNS ?? 12);
const range = { from: 0, to: 9 };
const codes = (list) => list.map(({ code }) => code);
const stranger = testKey('stranger');

/** They share one signing key and one view key, so only the script tells them apart. */
const WALLETS = ['elwpkh(KEY)', 'elsh(wpkh(KEY))', 'eltr(KEY)', 'elwsh(multi(1,KEY,@b))', 'elwsh(multi(1,KEY,@m))'].map(
  (script) => party('a', { script }),
);

/** What a PSET's maker can do to key origins. */
const ORIGINS = {
  true: (origins) => origins,
  none: () => undefined,
  foreign: (origins) =>
    origins.map((each) => ({ ...each, fingerprint: Uint8Array.of(1, 2, 3, 4), path: each.path.slice(-2) })),
  misplaced: (origins) => origins.map((each) => ({ ...each, path: [...each.path.slice(0, -1), 11] })),
};

const places = fc.record({
  isMine: fc.boolean(),
  wallet: fc.nat(WALLETS.length - 1),
  branch: fc.nat(1),
  index: fc.oneof({ arbitrary: fc.nat(range.to), weight: 3 }, fc.constantFrom(500, HARDENED - 1)),
  origins: fc.constantFrom(...Object.keys(ORIGINS)),
  explicit: fc.boolean(),
});

/** Each move is one input and one output. The first also pays the fee, and its output is always blinded. */
const scenes = fc
  .record({
    mine: fc.nat(WALLETS.length - 1),
    moves: fc.array(fc.record({ from: places, to: places, asset: fc.constantFrom(LBTC, GOLD) }), {
      minLength: 1,
      maxLength: 3,
    }),
  })
  .map(({ mine, moves }) => {
    const settle = (place, more) => ({ ...place, wallet: place.isMine ? mine : place.wallet, ...more });
    const held = moves.map(({ asset }, at) => ({ asset: at === 0 ? LBTC : asset, amount: 1000n << BigInt(at) }));
    return {
      mine,
      inputs: moves.map(({ from }, at) => settle(from, { ...held[at], ...(at === 0 && { amount: 1000n + FEE }) })),
      outputs: moves.map(({ to }, at) => settle(to, { ...held[at], ...(at === 0 && { explicit: false }) })),
    };
  });

const derived = ({ wallet, branch, index }) => deriveOutput(WALLETS[wallet].keys.descriptor, index, { branch });
const viewKeyOf = (place) => (place.withheld ? stranger : liquid.blindingKeyOf(derived(place)));
const coinKeyOf = ({ branch, index }) => derivePath(account('a'), [branch, index]).privateKey;

function withOrigins(fields, { origins }) {
  const name = fields.tapDerivations ? 'tapDerivations' : 'derivations';
  return { ...fields, [name]: ORIGINS[origins](fields[name]) };
}

async function inputAt(place, at) {
  const own = derived(place);
  const opening = hiddenOpening(place.asset, place.amount, `coin ${at}`);
  const coin = place.explicit ? liquid.explicitOutput(own.script, opening) : await blinded(opening, own);
  return withOrigins(WALLETS[0].inputFrom(transaction([{}], [coin]), own), place);
}

function outputAt(place) {
  const { asset, amount, explicit } = place;
  const blinding = explicit ? {} : { blindingKey: viewKeyOf(place).publicKey, blinderIndex: 0 };
  return { ...withOrigins(psbt.descriptorOutputFields(derived(place)), place), asset, amount, ...blinding };
}

async function psetFor({ inputs, outputs }) {
  const draft = psetOf(await Promise.all(inputs.map(inputAt)), outputs.map(outputAt));
  const done = await liquid.blindPset(draft, WALLETS[0].blindingKeys, { random: testRandom('scene') });
  return psbt.decodePsbt(psbt.encodePsbt(done), await withProofLibrary(network));
}

/** Whether a place is the wallet's, and within the range or at an index that a key origin points to. */
const isFound = (place, { mine, inputs, outputs }) =>
  place.wallet === mine &&
  (place.index <= range.to ||
    [...inputs, ...outputs].some(({ index, origins }) => index === place.index && /true|foreign/.test(origins)));

const shown = ({ asset, amount }) => (asset === LBTC ? { amount } : { amount, asset: formatId(asset) });
const byAsset = (holdings) => Object.fromEntries(holdings.map(({ asset = 'L-BTC', amount }) => [asset, amount]));

function lossOf(spent, kept) {
  const net = (asset, list) => list.reduce((sum, each) => (each.asset === asset ? sum + each.amount : sum), 0n);
  const lost = [LBTC, GOLD].map((asset) => shown({ asset, amount: net(asset, spent) - net(asset, kept) }));
  return byAsset(lost.filter(({ amount }) => amount !== 0n));
}

describe('whatever the PSET says of its keys', () => {
  test('a descriptor signs exactly its own coins, by every way of signing', async () => {
    await holds(
      fc.asyncProperty(scenes, async (scene) => {
        const { keys, text } = WALLETS[scene.mine];
        const unsigned = await psetFor(scene);
        const expected = [...scene.inputs.keys()].filter((at) => isFound(scene.inputs[at], scene));
        const bound = { range, descriptors: [parseDescriptor(text, network)], requireDescriptor: true };
        for (const result of [
          psbt.signPsbt(unsigned, keys, { range }),
          psbt.signPsbt(unsigned, testMaster('a'), bound),
        ]) {
          expect(result.signedInputs).toEqual(expected);
          const checks = psbt.checkSignatures(result.psbt).map(({ input, verdict }) => [input, verdict]);
          expect(checks).toEqual(expected.map((input) => [input, 'valid']));
        }
        expect([...new Set(psbt.signingRequests(unsigned, bound).map(({ input }) => input))]).toEqual(expected);
      }),
      RUNS,
    );
  });

  test('what is shown is what the transaction opens to, whoever signs first', async () => {
    await holds(
      fc.asyncProperty(scenes, async (scene) => {
        const { inputs, outputs } = scene;
        const { keys } = WALLETS[scene.mine];
        const others = [...inputs.keys()].filter((at) => !isFound(inputs[at], scene));
        const unsigned = await psetFor(scene);
        const theirs = psbt.signPsbt(unsigned, inputs.map(coinKeyOf), { inputs: others }).psbt;
        const { summary, psbt: signed } = psbt.signPsbt(theirs, keys, { range });
        expect(psbt.summarizePsbt(unsigned, { descriptors: [keys.descriptor], range })).toEqual(summary);

        const tx = await completed(signed, { maxFeeRate: false });
        for (const [at, place] of outputs.entries()) {
          const { asset, amount } = await liquid.unblindOutput(tx.outputs[at], viewKeyOf(place), network);
          expect([asset, amount, tx.outputs[at].script]).toEqual([place.asset, place.amount, derived(place).script]);
          const own = isFound(place, scene) && { own: { branch: place.branch, index: place.index } };
          const address = place.explicit ? network.addresses.encode(tx.outputs[at]) : derived(place).address;
          expect(summary.outputs[at]).toEqual({ index: at, address, ...shown(place), ...own });
        }
        expect(summary.fee).toBe(tx.outputs.at(-1).value.amount);
        const [spent, kept] = [inputs, outputs].map((list) => list.filter((place) => isFound(place, scene)));
        expect(byAsset(summary.leaving)).toEqual(lossOf(spent, kept));
      }),
      RUNS,
    );
  });

  test('a misstated output, or change that is blinded for another, is neither shown as such nor signed', async () => {
    const LIES = { amount: { amount: 1n }, asset: { asset: GOLD }, withheld: {} };
    await holds(
      fc.asyncProperty(scenes, fc.constantFrom(...Object.keys(LIES)), async (given, lie) => {
        const { mine } = given;
        const own = (list, more) => list.with(0, { ...list[0], wallet: mine, index: 3, ...more });
        const scene = {
          mine,
          inputs: own(given.inputs),
          outputs: own(given.outputs, { withheld: lie === 'withheld' }),
        };
        const honest = await psetFor(scene);
        const told = { ...honest, outputs: honest.outputs.with(0, { ...honest.outputs[0], ...LIES[lie] }) };
        const { keys } = WALLETS[mine];
        const refusal = refusalCode(() => psbt.signPsbt(told, keys, { range }));
        expect(refusal).toBe(lie === 'withheld' ? 'unopenable-output' : 'unproven-amount');
        const [first] = psbt.summarizePsbt(told, { descriptors: [keys], range }).outputs;
        expect([first.amount, first.asset, !!first.own]).toEqual([1000n, undefined, lie !== 'withheld']);
      }),
      Math.ceil(RUNS / 2),
    );
  });
});

describe('a signature that leaves the outputs open', async () => {
  const [maker] = WALLETS;
  const sighashType = SIGHASH.SINGLE | SIGHASH.ANYONECANPAY;
  const coin = await maker.input(GOLD, 70n, { explicit: true });
  const wanted = { script: maker.at(4).script, asset: LBTC, amount: 9000n };
  const given = [{ asset: formatId(GOLD), amount: 70n }, { amount: -9000n }];

  test('gives the whole coin away, although a fee output makes the PSET look complete', () => {
    const stating = psetOf([{ ...coin, sighashType }], [wanted]);
    const { summary, psbt: signed } = psbt.signPsbt(psetOf([coin], [wanted]), maker.keys, { range, sighashType });
    expect(summary.leaving).toEqual(given);
    const unstated = psbt.updateInput(psbt.finalizePsbt(signed).psbt, 0, { sighashType: undefined });
    for (const pset of [stating, unstated])
      expect(psbt.summarizePsbt(pset, { descriptors: [maker.keys], range }).leaving).toEqual(given);
  });

  test("does not cover an explicit coin's asset, which the outputs then do not give away", () => {
    const sign = (input, type) =>
      codes(psbt.signPsbt(psetOf([input], [wanted]), maker.keys, { range, sighashType: type }).warnings);
    const bare = { ...coin, nonWitnessUtxo: undefined };
    expect(sign(bare, sighashType)).toContain('unvouched-asset');
    expect(sign(coin, sighashType)).not.toContain('unvouched-asset');
    expect(sign(bare, SIGHASH.ALL)).not.toContain('unvouched-asset');
  });
});

test('tokens are shown under the id that blinding will give them, also where no flag asks for it', async () => {
  const [issuer] = WALLETS;
  const issuing = { ...(await issuer.input(LBTC, FEE)), issuanceValue: 500n, issuanceTokens: 2n };
  const entropy = liquid.assetEntropy(issuing);
  for (const confidential of [true, false]) {
    const token = liquid.tokenIdOf(entropy, { confidential });
    const draft = psetOf([issuing], [issuer.output(liquid.assetIdOf(entropy), 500n), issuer.output(token, 2n)]);
    for (const pset of [draft, await issuer.blind(draft)])
      expect(psbt.summarizePsbt(pset).issuances[1].asset).toBe(formatId(token));
  }
});
