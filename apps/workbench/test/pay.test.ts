import { readFileSync } from 'node:fs';
import { testnet } from 'tapwright/bitcoin';
import { sha256, toHex } from 'tapwright/bytes';
import { decodeTransaction, encodeTransaction } from 'tapwright/chain';
import { deriveOutput, parseDescriptor } from 'tapwright/descriptor';
import { encodeEcdsaSignature, masterKeyFromSeed, PrivateKey, SIGHASH, signEcdsa } from 'tapwright/keys';
import { liquidTestnet } from 'tapwright/liquid';
import {
  convertPsbt,
  descriptorXpubs,
  encodePsbt,
  extractTransaction,
  finalizePsbt,
  formatPsbt,
  memoryNonceStore,
  readPsbt,
  signingRequests,
  updateInput,
} from 'tapwright/psbt';
import { silentPaymentAddress, silentPaymentKeys, withSilentPayments } from 'tapwright/silent-payments';
import { describe, expect, test } from 'vitest';
import { draft } from '../src/engine/pay/draft.ts';
import { finish } from '../src/engine/pay/finish.ts';
import { formIn } from '../src/engine/pay/form.ts';
import { walletToPay } from '../src/engine/pay/from-design.ts';
import { fundForm } from '../src/engine/pay/funding.ts';
import { keepPayment } from '../src/engine/pay/keep.ts';
import { review } from '../src/engine/pay/review.ts';
import { blindPayment, makePsbt, takeUp } from '../src/engine/pay/start.ts';
import {
  coinsFor,
  fingerprintOf,
  formFor,
  giveBack,
  keyOf,
  namesIn,
  SHOP,
  signedBy,
  started,
  trimmed,
  withKeys,
  xprvOf,
} from './pay-support.ts';
import { designing, problemIn } from './support.ts';

const MULTISIG = 'wsh(sortedmulti(2,Alice,Bob,Carol))';
const VAULT = 'tr(Owner,{multi_a(2,Alice,Bob,Carol),and_v(v:pk(Heir),older(144))})';

const names = (signers) => signers.map(({ name }) => name).join('+');
const wayOf = ({ signers, groups }) =>
  [names(signers), ...groups.map((group) => `${group.threshold} of ${names(group.signers)}`)].join('');

describe('drafting', () => {
  test("each way to sign has its own fee, which the signed transaction's size bears out", async () => {
    const form = formFor(VAULT);
    const { routes, coins } = await draft(form);
    expect(coins.balance).toEqual(['0.01200000 BTC']);
    const rows = Object.fromEntries(routes.rows.map((row) => [row.needs ? names(row.needs.signers) : 'open', row]));
    expect(Object.keys(rows).sort()).toEqual(['Alice+Bob', 'Alice+Carol', 'Bob+Carol', 'Heir', 'Owner', 'open']);
    expect(rows.open.cost).toEqual(rows['Bob+Carol'].cost);
    expect([rows.Heir.remark, rows.Owner.remark]).toEqual([
      expect.stringContaining('until the coins are that old'),
      undefined,
    ]);
    for (const who of ['Owner', 'Bob+Carol', 'Heir']) {
      const out = await started({ ...form, route: rows[who].id });
      const back = await giveBack(out, ...who.split('+').map((name) => trimmed(signedBy(name, out.psbt))));
      const { fee, size } = await finish(back.form);
      expect(fee).toBe(rows[who].cost.fee);
      // Funding allows a byte for a sighash type that the signatures leave out.
      expect([0, 1]).toContain(rows[who].cost.size - size);
    }
  });

  test('ticked coins are the ones spent, and change goes where it is told', async () => {
    const form = formFor(MULTISIG, { payments: [{ to: `bitcoin:${SHOP}?amount=0.001`, amount: '', asset: '' }] });
    const { txid } = JSON.parse(form.coins)[0];
    const { coins, psbt } = await fundForm({ ...form, spend: [`${txid}:1`], changeIndex: '7' });
    expect(coins.map(({ vout }) => vout)).toEqual([1]);
    const change = deriveOutput(parseDescriptor(form.wallet, testnet), 7, { branch: 1 }).script;
    expect(
      psbt.outputs.map(({ script, amount }) => (toHex(script) === toHex(change) ? 'change' : amount)).sort(),
    ).toEqual([100_000n, 'change']);
  });

  test('a wide threshold is narrowed by switching signers off', async () => {
    const form = formFor('wsh(multi(3,Aa,Bb,Cc,Dd,Ee,Ff))');
    expect((await draft({ ...form, absent: ['Aa'] })).routes.isWhole).toBe(true);
    const { routes } = await draft({ ...form, absent: ['Aa', 'Cc', 'Ee'] });
    expect(routes.rows.map(({ id, needs }) => [id === routes.chosen, names(needs.signers)])).toEqual([
      [true, 'Bb+Dd+Ff'],
    ]);
    expect((await draft({ ...form, absent: ['Aa', 'Bb', 'Cc', 'Ee'] })).problem.code).toBe('too-few-signers');
    expect((await draft(form)).routes.isWhole).toBe(false);
  });

  test.each([
    [{ payments: [{ to: SHOP, amount: '25000', asset: '' }] }, 'ambiguous-amount', /^Payment 1: 25000 could be/],
    [{ payments: [{ to: SHOP, amount: '', asset: '' }] }, 'invalid-payment', /^Payment 1: The payment has no amount/],
    [{ payments: [{ to: SHOP, amount: '1 BTC', asset: '' }] }, 'insufficient-funds', /./],
    [{ feeRate: 'fast' }, 'invalid-fee-rate', /^Fee rate: /],
    [{ changeIndex: '-1' }, 'out-of-range', /^Change index: /],
    [{ previous: 'abcd' }, expect.any(String), /^Previous transactions: /],
  ])('%j is named as the fault, and the wallet stays in sight', async (part, code, message) => {
    const { problem, wallet, flow } = await draft(formFor(MULTISIG, part));
    expect([problem.code, problem.message, wallet.network, flow]).toEqual([
      code,
      expect.stringMatching(message),
      'testnet',
      undefined,
    ]);
  });

  test('a wallet with a private key is refused, and not kept', async () => {
    const form = formFor(MULTISIG, { wallet: `wpkh(${xprvOf('Alice')}/0/*)` });
    for (const job of [draft, keepPayment]) expect((await problemIn(job, form)).code).toBe('spending-key');
  });
});

describe('collecting signatures', async () => {
  const form = await started(formFor(MULTISIG));
  const [alice, carol] = ['Alice', 'Carol'].map((name) => signedBy(name, form.psbt));
  const half = (await giveBack(form, alice)).form;
  const whole = extractTransaction(finalizePsbt(signedBy('Carol', half.psbt)).psbt);
  const wholeHex = toHex(encodeTransaction(whole, testnet));

  test('the PSBT carries the xpubs that a device needs to know its change', () => {
    expect(
      readPsbt(form.psbt, testnet)
        .xpubs.map(({ fingerprint }) => toHex(fingerprint))
        .sort(),
    ).toEqual(['Alice', 'Bob', 'Carol'].map(fingerprintOf).sort());
  });

  test('it says who has signed and who is still needed', async () => {
    const [before, after] = [(await review(form)).roster, (await review(half)).roster];
    expect(before.needed.map(({ inputs, ways }) => [inputs, ways.map(wayOf)])).toEqual([
      [[0, 1], ['2 of Alice+Bob+Carol']],
    ]);
    expect(after.signers.map(({ signer, signed }) => `${signer.name} ${signed}`)).toEqual([
      'Alice 2',
      'Bob 0',
      'Carol 0',
    ]);
    expect(after.needed.flatMap(({ ways }) => ways.map(wayOf))).toEqual(['1 of Bob+Carol']);
    expect((await problemIn(finish, half)).code).toBe('not-final');
  });

  test.each([
    ['whole', () => [carol, alice]],
    ['trimmed', () => [trimmed(alice), trimmed(carol)]],
    ['in version 2 and base64', () => [formatPsbt(convertPsbt(trimmed(carol), 2)), alice]],
    ['finalized by the last signer', () => [alice, finalizePsbt(signedBy('Carol', half.psbt)).psbt]],
    ['as the finished transaction', () => [wholeHex]],
  ])('replies that come back %s give the same transaction', async (_, replies) => {
    const back = await giveBack(form, ...replies());
    expect(back.receipts.filter(({ outcome }) => outcome !== 'signed' && outcome !== 'final')).toEqual([]);
    expect(readPsbt(back.form.psbt, testnet).version).toBe(0);
    expect((await finish(back.form)).hex).toBe(wholeHex);
  });

  const withSignature = (psbt, change) => ({
    ...psbt,
    inputs: psbt.inputs.with(1, { ...psbt.inputs[1], partialSignatures: psbt.inputs[1].partialSignatures.map(change) }),
  });
  const misplaced = (psbt) =>
    withSignature(psbt, (each) => ({ ...each, signature: psbt.inputs[0].partialSignatures[0].signature }));
  const byStranger = () => {
    const key = new PrivateKey(sha256(Uint8Array.of(1)));
    const { digest } = signingRequests(readPsbt(form.psbt, testnet)).find(({ input }) => input === 1);
    const signature = encodeEcdsaSignature({ ...signEcdsa(digest, key), sighashType: 1 });
    return withSignature(carol, () => ({ publicKey: key.publicKey, signature }));
  };
  const open = (name, psbt = form.psbt) =>
    signedBy(name, psbt, { sighashType: SIGHASH.NONE, allowedSighashTypes: [SIGHASH.NONE] });
  const unasked = (psbt) => ({ ...psbt, inputs: psbt.inputs.map(({ sighashType, ...input }) => input) });
  const [first, second] = whole.inputs;
  test.each([
    [
      'another amount',
      () => ({ ...trimmed(carol), outputs: carol.outputs.map((each) => ({ ...each, amount: each.amount - 1n })) }),
      'different-psbts',
      'other addresses or amounts',
    ],
    [
      'other coins',
      () => ({ ...trimmed(carol), inputs: trimmed(carol).inputs.slice(1) }),
      'different-psbts',
      'other coins',
    ],
    [
      'another lock time',
      () => toHex(encodeTransaction({ ...whole, locktime: 5 }, testnet)),
      'different-psbts',
      'lock time',
    ],
    ['a bad signature', () => trimmed(misplaced(carol)), 'invalid-signature', 'Input 1 has a bad signature'],
    ['a bad signature where a good one is held', () => misplaced(alice), 'invalid-signature', 'Input 1'],
    ["a stranger's signature", byStranger, 'foreign-signature', 'Input 1'],
    ['signatures that leave the outputs open', () => trimmed(open('Carol')), 'unusual-sighash', 'NONE'],
    [
      'such signatures in final scripts',
      () => unasked(finalizePsbt(open('Bob', encodePsbt(open('Carol')))).psbt),
      'unusual-sighash',
      'NONE',
    ],
    [
      'bad final scripts',
      () => encodeTransaction({ ...whole, inputs: [first, { ...second, witness: first.witness }] }, testnet),
      'invalid-final',
      'Input 1',
    ],
    [
      'a request for such signatures',
      () => updateInput(readPsbt(form.psbt, testnet), 0, { sighashType: 0x81 }),
      expect.stringMatching(/sighash/),
      'sighash',
    ],
    ['no PSBT at all', () => 'hello', expect.any(String), ''],
  ])('a reply with %s is refused, and changes nothing', async (_, reply, code, words) => {
    const { form: after, receipts } = await giveBack(half, reply());
    expect(receipts[0]).toMatchObject({
      outcome: 'refused',
      problem: { code, message: expect.stringContaining(words) },
    });
    expect(after.psbt).toBe(half.psbt);
  });

  test('a refused reply does not stop the next, and a repeated one is called so', async () => {
    const { receipts } = await giveBack(half, misplaced(carol), alice, carol);
    expect(receipts.map(({ outcome, signers = [] }) => outcome + names(signers))).toEqual([
      'refused',
      'nothing-new',
      'signedCarol',
    ]);
  });

  test('a bare PSBT from elsewhere is filled in from the wallet and the previous transactions', async () => {
    const bare = { ...formIn({}), psbt: encodePsbt(trimmed(readPsbt(form.psbt, testnet))) };
    const taken = { ...bare, psbt: (await takeUp(bare)).psbt };
    const alone = await review(taken);
    expect([alone.roster.next, alone.warnings[0]]).toEqual(['updater', expect.stringContaining('No wallet')]);
    expect((await giveBack(taken, trimmed(alice))).receipts[0].problem.code).toBe('undetermined-signature');
    const filled = { ...taken, wallet: form.wallet, previous: form.previous };
    const { flow, roster, base64 } = await review(filled);
    expect(flow.outputs.flatMap(({ mark }) => mark?.kind ?? [])).toEqual(['change']);
    expect(names(roster.signers.map(({ signer }) => signer))).toBe(
      ['Alice', 'Bob', 'Carol'].map(fingerprintOf).join('+'),
    );
    const back = await giveBack(filled, signedBy('Carol', base64), trimmed(alice));
    expect((await finish(back.form)).hex).toBe(wholeHex);
  });

  test('a reload gives the same draft and the same signatures', async () => {
    const { fields, losses } = await keepPayment({ ...half, wallet: `# a note of mine\n${half.wallet}` });
    const again = { ...formIn(fields), seed: form.seed };
    expect([again.psbt, losses]).toEqual([half.psbt, []]);
    expect((await makePsbt({ ...again, psbt: '' })).psbt).toBe(form.psbt);
    expect(Object.values(again.names)).toEqual(['Alice', 'Bob', 'Carol']);
    expect(JSON.stringify(fields)).not.toContain('a note');
  });

  test('preimages and unknown fields are not kept, and the signatures are', async () => {
    const preimage = sha256(Uint8Array.of(7));
    const extras = {
      sha256Preimages: [{ hash: sha256(preimage), preimage }],
      unknown: [{ key: Uint8Array.of(0xf0), value: preimage }],
    };
    const loaded = updateInput(readPsbt(half.psbt, testnet), 0, extras);
    const { fields, losses } = await keepPayment({ ...half, psbt: formatPsbt(loaded) });
    expect([fields.psbt, losses]).toEqual([half.psbt, [expect.stringContaining('preimages')]]);
    const revealed = await keepPayment({
      ...half,
      psbt: formatPsbt(updateInput(loaded, 0, { finalWitness: [preimage, Uint8Array.of(1)] })),
    });
    expect([revealed.fields.psbt, revealed.losses]).toEqual([
      undefined,
      [expect.stringContaining('Save it as a file')],
    ]);
  });
});

test("a policy from Design keeps its names, and its unspendable key is nobody's to sign", async () => {
  const keys = Object.fromEntries(['Alice', 'Bob', 'Carol'].map((name) => [name, keyOf(name)]));
  const fields = await walletToPay(designing('thresh(2,pk(Alice),pk(Bob),pk(Carol))', { keys }));
  const { payments } = formFor(MULTISIG);
  const form = await started({ ...formIn({ ...fields, ...coinsFor(fields.wallet), feeRate: '1' }), payments });
  const { roster } = await review((await giveBack(form, signedBy('Carol', form.psbt))).form);
  expect(roster.needed.flatMap(({ ways }) => ways.map(wayOf))).toEqual(['1 of Alice+Bob']);
});

test("MuSig2's two rounds go through, and a bad partial signature is refused", async () => {
  const wallet = `tr(musig(${['Alice', 'Bob'].map((name) => keyOf(name).replace('/<0;1>/*', ''))})/<0;1>/*)`;
  const stores = { Alice: memoryNonceStore(), Bob: memoryNonceStore() };
  const turn = (name, { psbt }) => signedBy(name, psbt, { nonces: stores[name] });
  const form = await started(formFor(MULTISIG, { wallet, ...coinsFor(wallet) }));
  const nonces = await giveBack(form, turn('Alice', form), turn('Bob', form));
  const [alice, bob] = [turn('Alice', nonces.form), turn('Bob', nonces.form)];
  const swapped = bob.inputs.map((input, at) => ({
    ...input,
    musigSignatures: bob.inputs[1 - at].musigSignatures.map(({ value }) => ({ ...input.musigSignatures[0], value })),
  }));
  const back = await giveBack(nonces.form, { ...bob, inputs: swapped }, alice, bob);
  expect([...nonces.receipts, ...back.receipts].map(({ outcome, problem }) => problem?.code ?? outcome)).toEqual([
    'updated',
    'updated',
    'invalid-signature',
    'signed',
    'signed',
  ]);
  expect((await finish(back.form)).fee).toBe('400 sats');
});

test('a half-signed payment that version 1 kept still opens, and can be finished', async () => {
  const { version, fields } = JSON.parse(
    readFileSync(new URL('fixtures/kept-payment-1.json', import.meta.url), 'utf8'),
  );
  const form = formIn(fields);
  const { form: signed, receipts } = await giveBack(form, signedBy('Bob', form.psbt));
  expect([version, names(receipts[0].signers), (await finish(signed)).fee]).toEqual([1, 'Bob', '588 sats']);
  expect((await draft({ ...form, psbt: '' })).flow.leaving).toBe('0.00900588 BTC');
});

test('a silent payment outlasts a reload, and its script must be proved', async () => {
  const to = silentPaymentAddress(silentPaymentKeys(masterKeyFromSeed(sha256(Uint8Array.of(3))), testnet));
  const drafted = formFor('wpkh(Alice)', { payments: [{ to, amount: '0.001', asset: '' }] });
  const payee = ({ flow }) => flow.outputs.find(({ place }) => place === to).type;
  expect(payee(await draft(drafted))).toContain('will work out');
  const { psbt, kept } = await makePsbt(drafted);
  expect([kept.fields.psbt, kept.losses]).toEqual([psbt, []]);
  const form = formIn(kept.fields);
  const signed = signedBy('Alice', psbt, { network: withSilentPayments(testnet) });
  const { script } = deriveOutput(parseDescriptor(withKeys('tr(Thief)'), testnet));
  const forged = {
    ...signed,
    inputs: signed.inputs.map(({ partialSignatures, ...input }) => input),
    outputs: signed.outputs.map((output) => (output.unknown ? { ...output, script } : output)),
  };
  const back = await giveBack(form, forged, signed);
  expect(back.receipts.map(({ outcome, problem }) => problem?.code ?? outcome)).toEqual([
    'unproved-silent-output',
    'signed',
  ]);
  expect(payee(await review(back.form))).toContain('proved');
  expect(decodeTransaction((await finish(back.form)).hex, testnet).outputs.map((each) => toHex(each.script))).toEqual(
    signed.outputs.map((each) => toHex(each.script)),
  );
});

describe('on Liquid', () => {
  const VIEW_KEY = toHex(sha256(Uint8Array.of(9)));
  const BLINDER = toHex(sha256(Uint8Array.of(10)));
  const network = liquidTestnet;
  const formWith = (blinding) => {
    const wallet = withKeys(`ct(${blinding},el${MULTISIG})`);
    const descriptor = parseDescriptor(wallet, network);
    const coin = {
      txid: 'cd'.repeat(32),
      vout: 0,
      value: 800_000,
      address: deriveOutput(descriptor).address,
      amountblinder: BLINDER,
      assetblinder: BLINDER,
    };
    const to = deriveOutput(parseDescriptor(withKeys(`ct(slip77(${BLINDER}),elwpkh(Shop))`), network)).address;
    const payments = JSON.stringify([{ to, amount: '0.005' }]);
    return formIn({ wallet, names: namesIn(MULTISIG), coins: JSON.stringify([coin]), payments, feeRate: '0.1' });
  };

  test('a blinded payment is completed after a reload that kept no secret', async () => {
    const form = await started(formWith(`slip77(${VIEW_KEY})`));
    const { flow, kind } = await review(form);
    expect([kind, ...flow.outputs.flatMap(({ mark, secrecy }) => (mark ? [mark.kind, secrecy] : []))]).toEqual([
      'PSET',
      'change',
      'unblinded',
    ]);
    const half = (await giveBack(form, trimmed(signedBy('Bob', form.psbt, { network })))).form;
    const { fields, losses } = await keepPayment(half);
    const stored = JSON.stringify(fields) + toHex(encodePsbt(readPsbt(fields.psbt, network)));
    for (const secret of [VIEW_KEY, BLINDER, toHex(sha256(Uint8Array.of(10)).toReversed())])
      expect(stored).not.toContain(secret);
    expect([fields.wallet, fields.coins, losses.length]).toEqual([undefined, undefined, 2]);
    const back = await giveBack(formIn(fields), signedBy('Alice', form.psbt, { network }));
    const tx = decodeTransaction((await finish(back.form)).hex, network);
    expect(tx.outputs.map(({ value }) => value.kind === 'explicit')).toEqual([false, false, true]);
  });

  test('a reply cannot add a nonce, a proof or a scalar to a payment that is blinded', async () => {
    const to = deriveOutput(parseDescriptor(withKeys('elwpkh(Shop)'), network)).address;
    const form = await started({ ...formWith(`slip77(${VIEW_KEY})`), payments: [{ to, amount: '0.005', asset: '' }] });
    const pset = readPsbt(form.psbt, network);
    const { ecdhKey, rangeProof } = pset.outputs.find((output) => output.blindingKey);
    const adding = (fields) => ({
      ...pset,
      outputs: pset.outputs.map((output) => (output.script.length > 0 ? { ...fields, ...output } : output)),
    });
    const withScalar = { ...pset, scalars: [{ scalar: sha256(Uint8Array.of(1)) }] };
    const back = await giveBack(form, adding({ ecdhKey }), adding({ rangeProof }), withScalar);
    expect(back.receipts.map(({ outcome, problem }) => problem?.code ?? outcome)).toEqual([
      'different-psbts',
      'different-psbts',
      'nothing-new',
    ]);
    expect(back.form.psbt).toBe(form.psbt);
  });

  test('xpubs that give the view key away (ELIP 151) are not kept', async () => {
    const form = formWith('elip151');
    const psbt = { ...(await fundForm(form)).psbt, xpubs: descriptorXpubs(parseDescriptor(form.wallet, network)) };
    expect(psbt.xpubs).toHaveLength(3);
    const { fields } = await keepPayment({ ...form, psbt: formatPsbt(psbt) });
    expect([readPsbt(fields.psbt, network).xpubs, fields.names, fields.wallet]).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test("change that is blinded to a stranger's key is false", async () => {
    const form = formWith(`slip77(${VIEW_KEY})`);
    const { psbt, changeOutputs } = await fundForm(form);
    const { publicKey: blindingKey } = new PrivateKey(BLINDER);
    const outputs = psbt.outputs.map((output, at) =>
      changeOutputs.includes(at) ? { ...output, blindingKey } : output,
    );
    const { flow, roster } = await review({ ...form, psbt: formatPsbt({ ...psbt, outputs }) });
    expect([roster.next, flow.outputs[changeOutputs[0]].mark]).toEqual(['blinder', { kind: 'false' }]);
  });

  test('a PSET from elsewhere is blinded with the view key', async () => {
    const form = formWith(`slip77(${VIEW_KEY})`);
    const explicit = form.coins.replace(/,"amountblinder.*"/, '');
    const psbt = formatPsbt((await fundForm({ ...form, coins: explicit })).psbt);
    const blinded = await blindPayment({ ...form, psbt });
    expect((await review({ ...form, psbt: blinded.psbt })).roster.next).toBe('signer');
  });
});
