import { testnet } from 'tapwright/bitcoin';
import { hash160, sha256, toHex } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import { SIGHASH } from 'tapwright/keys';
import { convertPsbt, finalizePsbt, formatPsbt, readPsbt, updatePsbt } from 'tapwright/psbt';
import { describe, expect, test } from 'vitest';
import { inspect } from '../src/engine/inspect/inspect.ts';
import { finish } from '../src/engine/pay/finish.ts';
import { keepPayment } from '../src/engine/pay/keep.ts';
import { review } from '../src/engine/pay/review.ts';
import { parseLink } from '../src/link.ts';
import { fingerprintOf, formFor, giveBack, signedBy, started } from './pay-support.ts';
import { inspecting, problemIn } from './support.ts';

const psbtOf = ({ psbt }) => readPsbt(psbt, testnet);
const holding = (form, psbt) => ({ ...form, psbt: formatPsbt(psbt) });
const withInputs = (psbt, change) => ({
  ...psbt,
  inputs: psbt.inputs.map((input, at) => ({ ...input, ...change(input, at) })),
});

const form = await started(formFor('wsh(sortedmulti(2,Alice,Bob,Carol))'));
const thieves = psbtOf(await started(formFor('wsh(sortedmulti(2,Eve,Mallory))')));
const alice = signedBy('Alice', form.psbt);

describe('a reply', () => {
  const { derivations, witnessScript } = alice.outputs.find((output) => output.derivations);
  const onOutputs = (fields) => ({ ...alice, outputs: alice.outputs.map((output) => ({ ...fields, ...output })) });
  const entry = (type) => [{ key: Uint8Array.of(type), value: Uint8Array.of(1, 0x61) }];

  test.each([
    ['passes the payee off as change', onOutputs({ derivations, witnessScript })],
    ['gives the payee a name (BIP 353)', onOutputs({ unknown: entry(0x35) })],
    ['calls the payment a message (BIP 322)', { ...alice, unknown: entry(0x09) }],
    ["adds strangers' xpubs", { ...alice, xpubs: thieves.xpubs }],
    ["adds strangers' keys", withInputs(alice, (_, at) => ({ derivations: thieves.inputs[at].derivations }))],
  ])('that %s gives the next signer its signatures alone', async (_, reply) => {
    expect((await giveBack(form, reply)).form.psbt).toBe(formatPsbt(alice));
  });

  test('cannot add a taproot leaf, or shut the next signer out with a sighash type', async () => {
    const vault = await started(formFor('tr(Owner,pk(Heir))'));
    const { inputs } = psbtOf(await started(formFor('tr(Owner,pk(Eve))')));
    const planted = (_, at) => ({ sighashType: SIGHASH.ALL, tapLeafScripts: inputs[at].tapLeafScripts });
    const { receipts } = await giveBack(vault, withInputs(psbtOf(vault), planted), signedBy('Owner', vault.psbt));
    expect(receipts.map(({ outcome }) => outcome)).toEqual(['nothing-new', 'signed']);
  });

  test('still describes an input that the payment does not', async () => {
    const bare = withInputs(psbtOf(form), () => ({ derivations: undefined, witnessScript: undefined }));
    const back = await giveBack({ ...holding(form, bare), wallet: '' }, alice);
    expect(back.form.psbt).toBe(formatPsbt(alice));
  });

  test('cannot fill in a sequence that version 2 left unset', async () => {
    const unset = withInputs(convertPsbt(psbtOf(form), 2), () => ({ sequence: undefined }));
    const signedWith = (sequence) => signedBy('Alice', formatPsbt(withInputs(unset, () => ({ sequence }))));
    const { receipts } = await giveBack(holding(form, unset), signedWith(60_000), signedWith(0xffff_ffff));
    expect(receipts.map(({ outcome, problem }) => problem?.code ?? outcome)).toEqual(['different-psbts', 'signed']);
  });
});

describe('a PSBT from elsewhere', () => {
  test.each([
    [SIGHASH.NONE, 'NONE, which stays valid in a transaction with other outputs'],
    [SIGHASH.ALL | SIGHASH.ANYONECANPAY, 'ANYONECANPAY, which stays valid in a transaction with other inputs'],
  ])('with signatures of sighash type %i is warned of, final or not', async (sighashType, words) => {
    const options = { sighashType, allowedSighashTypes: [sighashType] };
    const open = signedBy('Bob', formatPsbt(signedBy('Alice', form.psbt, options)), options);
    for (const psbt of [open, finalizePsbt(open).psbt]) {
      const quiet = holding(
        form,
        withInputs(psbt, () => ({ sighashType: undefined })),
      );
      for (const { warnings } of [await review(quiet), await inspect(inspecting(quiet.psbt))])
        expect(warnings).toEqual([expect.stringContaining(words), expect.stringContaining(words)]);
    }
  });

  test('is not finished on a legacy amount that only it states', async () => {
    const legacy = await started(formFor('pkh(Alice)'));
    const understated = withInputs(finalizePsbt(signedBy('Alice', legacy.psbt)).psbt, ({ nonWitnessUtxo, vout }) => {
      const spent = nonWitnessUtxo.outputs[vout];
      return { nonWitnessUtxo: undefined, witnessUtxo: { ...spent, value: spent.value - 100n } };
    });
    expect((await problemIn(finish, { ...holding(legacy, understated), previous: '' })).code).toBe('unproved-fee');
    expect((await problemIn(finish, holding(legacy, understated))).code).toBe('utxo-mismatch');
    const honest = withInputs(understated, () => ({ witnessUtxo: undefined }));
    expect((await finish(holding(legacy, honest))).fee).toBe((await review(legacy)).flow.fee.amount);
  });

  const signersIn = async (psbt) => {
    const { roster } = await review({ ...holding(form, psbt), names: {} });
    const { signing } = await inspect(inspecting(formatPsbt(psbt), { wallet: form.wallet }));
    return [roster, signing.inputs[0]].map(({ signers }) =>
      signers.flatMap(({ signer, signed }) => (signed ? signer.name : [])),
    );
  };
  const bobs = derivationsOf(alice.inputs[0], 'Bob');
  function derivationsOf({ derivations }, name) {
    return derivations.find(({ fingerprint }) => toHex(fingerprint) === fingerprintOf(name));
  }
  const claimingBob = (psbt, name) =>
    withInputs(psbt, (input) => ({
      derivations: input.derivations.map((each) =>
        each === derivationsOf(input, name) ? { ...each, fingerprint: bobs.fingerprint } : each,
      ),
    }));

  test("cannot pass one cosigner's signature off as another's", async () => {
    expect(await signersIn(claimingBob(alice, 'Alice'))).toEqual([[fingerprintOf('Alice')], [fingerprintOf('Alice')]]);
  });

  test("cannot pass a stranger's signature off as a cosigner's", async () => {
    const outsider = [`outsider ${fingerprintOf('Bob')}`];
    expect(await signersIn(claimingBob(signedBy('Eve', formatPsbt(thieves)), 'Eve'))).toEqual([outsider, outsider]);
  });
});

test('a link brings no wallet to prove change by', () => {
  expect(parseLink('#pay?wallet=w&psbt=p')).toEqual({ view: 'pay', fields: undefined });
  expect(parseLink('#inspect?wallet=w&data=d')).toEqual({ view: 'inspect', fields: { data: 'd' } });
});

describe('preimages', async () => {
  const secrets = [7, 8].map((seed) => sha256(Uint8Array.of(seed)));
  const [first, second] = secrets.map(toHex);
  const locks = `and_v(v:sha256(${toHex(sha256(secrets[0]))}),hash160(${toHex(hash160(secrets[1]))}))`;
  const unsigned = await started(formFor(`wsh(and_v(v:pk(Alice),${locks}))`));
  const preimages = ` 0x${second}, ${first.toUpperCase()}\n`;

  test('reach the transaction, and neither the signers nor storage', async () => {
    const { roster } = await review({ ...unsigned, preimages: first });
    expect([roster.hasHashLock, (await review(form)).roster.hasHashLock]).toEqual([true, false]);
    expect(roster.needed[0].ways[0].extras).toEqual([expect.stringContaining(toHex(hash160(secrets[1])).slice(0, 8))]);
    const signed = signedBy('Alice', unsigned.psbt);
    const back = (await giveBack({ ...unsigned, preimages }, signed)).form;
    const [shown, kept] = [await review(back), await keepPayment(back)];
    expect([shown.roster.next, shown.base64, kept.fields.psbt]).toEqual([
      'finalizer',
      formatPsbt(signed),
      formatPsbt(signed),
    ]);
    expect(JSON.stringify(kept).toLowerCase()).not.toMatch(new RegExp(`${first}|${second}`));
    const { inputs } = decodeTransaction((await finish(back)).hex, testnet);
    expect(inputs[1].witness.slice(0, 2).map(toHex)).toEqual([second, first]);
    const final = holding(back, finalizePsbt(updatePsbt(signed, { preimages: secrets })).psbt);
    expect((await finish(final)).hex).toBe((await finish(back)).hex);
    expect((await problemIn(finish, { ...back, preimages: first })).code).toBe('not-final');
  });

  test.each([
    [first.slice(1), 'invalid-preimage'],
    [`${first} ${toHex(sha256(secrets[0]))}`, 'unused-preimage'],
  ])('that are wrong are named and not repeated, and the payment stays in sight', async (typed, code) => {
    const { preimageProblem, base64 } = await review({ ...unsigned, preimages: typed });
    expect([preimageProblem.code, base64]).toEqual([code, unsigned.psbt]);
    expect(JSON.stringify(preimageProblem)).not.toMatch(/[0-9a-f]{8}/);
  });
});
