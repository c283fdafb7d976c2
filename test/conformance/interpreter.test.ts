import { expect, test } from 'vitest';
import { MAX_MONEY } from '../../src/bitcoin/chain.ts';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { EMPTY } from '../../src/bytes/bytes.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { withRelayPolicy } from '../../src/chain/relay-policy.ts';
import { decodeOutput, decodeTransaction, formatOutpoint, transactionId } from '../../src/chain/transaction.ts';
import { formFailures } from '../../src/interpreter/consensus.ts';
import { CONSENSUS_FLAGS, flagsFor } from '../../src/interpreter/flags.ts';
import { templateHash, verifyInput, verifyInputs, verifyTransaction } from '../../src/interpreter/index.ts';
import { parseCoreScript } from '../interpreter/core-notation.ts';
import { scriptAssetMismatches } from '../interpreter/script-assets.ts';
import { vectorJson, vectorLines, vectorSuite } from '../support/vectors.ts';

const casesIn = (path) => vectorJson(path).filter((row) => row.length > 1);
const ALL_FLAGS = [...flagsFor('standard', CONSENSUS_FLAGS), 'SIGPUSHONLY'];
const CTV = 'DEFAULT_CHECK_TEMPLATE_VERIFY_HASH';

/** The pair of transactions that Core builds around a script test. */
function spendOf(scriptSig, script, witness, value) {
  const input = {
    txid: new Uint8Array(32),
    vout: 0xffff_ffff,
    scriptSig: fromHex('0000'),
    sequence: 0xffff_ffff,
    witness: [],
  };
  const credit = { version: 1, inputs: [input], outputs: [{ value, script }], locktime: 0 };
  const inputs = [{ ...input, txid: transactionId(credit, bitcoin), vout: 0, scriptSig, witness }];
  return { tx: { ...credit, inputs, outputs: [{ value, script: EMPTY }] }, spent: credit.outputs };
}

function readTransactionCase([coins, hex, names, included]) {
  const tx = decodeTransaction(hex, bitcoin);
  const outputs = new Map(
    coins.map(([txid, vout, script, amount]) => [
      `${txid}:${vout >>> 0}`,
      { script: parseCoreScript(script), value: BigInt(amount ?? 0) },
    ]),
  );
  const spent = tx.inputs.map((input) => outputs.get(formatOutpoint(input)));
  const verdicts = (flags) => verifyInputs(tx, spent, bitcoin, { flags }).map(({ verdict }) => verdict);
  const formError = [...formFailures({ tx, spent, network: bitcoin }, MAX_MONEY)].find(({ breaks }) => breaks);
  return { tx, spent, names: names.split(',').filter((name) => name !== 'NONE'), included, verdicts, formError };
}

/** Without these flags, and those that cannot stand without them. */
function without(flags, removed) {
  const gone = new Set(removed);
  if (gone.has('P2SH')) gone.add('WITNESS');
  if (gone.has('WITNESS')) gone.add('CLEANSTACK');
  return flags.filter((flag) => !gone.has(flag));
}

vectorSuite("Core's script vectors", () => {
  test('script_tests: each gives the expected error', () => {
    const rows = casesIn('public/bitcoin/script_tests.json');
    expect(rows).toHaveLength(1207);
    for (const row of rows) {
      const [extra, scriptSig, scriptPubKey, flags, expected] = Array.isArray(row[0]) ? row : [[0], ...row];
      const value = BigInt(Math.round(extra.at(-1) * 1e8));
      const witness = extra.slice(0, -1).map(fromHex);
      const { tx, spent } = spendOf(parseCoreScript(scriptSig), parseCoreScript(scriptPubKey), witness, value);
      const { error } = verifyInput(tx, 0, spent, bitcoin, { flags: flags.split(',') });
      expect(error?.code ?? 'OK', JSON.stringify(row)).toBe(expected);
    }
  });

  test('tx_valid: each passes under all flags but the listed ones, and needs each of those left out', () => {
    const rows = casesIn('public/bitcoin/tx_valid.json');
    expect(rows).toHaveLength(120);
    for (const row of rows) {
      const { names, verdicts, formError } = readTransactionCase(row);
      expect(formError, row[1]).toBeUndefined();
      expect(new Set(verdicts(without(ALL_FLAGS, names))), row[1]).toEqual(new Set(['valid']));
      expect(new Set(verdicts([])), row[1]).toEqual(new Set(['valid']));
      for (const name of names) {
        const flags = [...without(ALL_FLAGS, names), name];
        expect(verdicts(flags), `${name} on ${row[1]}`).toContain('invalid');
      }
    }
  });

  test('tx_invalid: each fails under the listed flags, and needs each of them', () => {
    const rows = casesIn('public/bitcoin/tx_invalid.json');
    expect(rows).toHaveLength(93);
    for (const row of rows) {
      const { tx, spent, names, verdicts, formError } = readTransactionCase(row);
      if (names[0] === 'BADTX') {
        expect(formError, row[1]).toBeDefined();
        expect(verifyTransaction(tx, spent, bitcoin, { rules: 'consensus' }).error).toEqual(formError);
        continue;
      }
      expect(formError, row[1]).toBeUndefined();
      expect(verdicts(names), row[1]).toContain('invalid');
      expect(verdicts(ALL_FLAGS), row[1]).toContain('invalid');
      for (const name of names)
        expect(verdicts(without(names, [name])), `${name} on ${row[1]}`).not.toContain('invalid');
    }
  });

  test('the taproot script assets', () => {
    const records = vectorLines('public/bitcoin/taproot_script_assets.jsonl.gz');
    expect(records).toHaveLength(1380);
    expect(records.flatMap((record) => scriptAssetMismatches(record, bitcoin))).toEqual([]);
  }, 120_000);
});

vectorSuite('BIP 119', () => {
  test('template hashes', () => {
    const records = vectorJson('public/bips/bip119/ctvhash.json.gz').filter((record) => typeof record !== 'string');
    expect(records).toHaveLength(100);
    for (const { hex_tx, spend_index, result } of records) {
      const tx = decodeTransaction(hex_tx, bitcoin);
      expect(spend_index.map((index) => toHex(templateHash(tx, index, bitcoin)))).toEqual(result);
    }
  });

  test('valid transactions', () => {
    const rows = casesIn('public/bips/bip119/tx_valid.json');
    expect(rows).toHaveLength(19);
    for (const row of rows) {
      const { names, included, verdicts } = readTransactionCase(row);
      const flags = without([...ALL_FLAGS, CTV], names);
      expect(new Set(verdicts(flags)), row[1]).toEqual(new Set(['valid']));
      if (included !== CTV) expect(new Set(verdicts(without(flags, [CTV]))), row[1]).toEqual(new Set(['valid']));
    }
  });

  test('invalid transactions', () => {
    const rows = casesIn('public/bips/bip119/tx_invalid.json');
    expect(rows).toHaveLength(11);
    for (const row of rows) {
      const { names, verdicts } = readTransactionCase(row);
      expect(verdicts(names), row[1]).toContain('invalid');
      expect(verdicts(without(names, [CTV, 'DISCOURAGE_UPGRADABLE_NOPS'])), row[1]).not.toContain('invalid');
    }
  });
});

vectorSuite("spends that Core's mempool accepted", () => {
  test('each is standard, and is invalid once its payment is altered', () => {
    const records = vectorLines('nodes/bitcoin-spends.jsonl.gz').filter(({ tx }) => tx);
    expect(records.length).toBeGreaterThan(200);
    for (const record of records) {
      const tx = decodeTransaction(record.tx, regtest);
      const spent = [decodeOutput(record.prevout, regtest)];
      expect(verifyTransaction(tx, spent, withRelayPolicy(regtest, 'core-29')), record.descriptor).toEqual({
        verdict: 'valid',
        inputs: [{ index: 0, verdict: 'valid' }],
      });
      const altered = { ...tx, outputs: tx.outputs.map((output) => ({ ...output, value: output.value - 1n })) };
      expect(verifyTransaction(altered, spent, regtest).error?.breaks, record.descriptor).toBe('consensus');
    }
  }, 120_000);
});
