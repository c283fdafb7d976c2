import { headerHash, readHeader } from '../bitcoin/block.ts';
import type { BitcoinTransaction } from '../bitcoin/transaction.ts';
import { sumAmounts } from '../bytes/amount.ts';
import { TapwrightError } from '../bytes/error.ts';
import { asBlockHash, asBytes, asFields, asInteger, asList, asTxid } from './json.ts';
import type { BackendRules } from './shapes.ts';

/** Servers differ on whether a version has a sign. */
const asVersion = (value: unknown): number => asInteger(value, -0x8000_0000);
const total = (outputs: BitcoinTransaction['outputs']): bigint => sumAmounts(outputs.map(({ value }) => value));

export const BITCOIN_BACKEND: BackendRules<BitcoinTransaction> = {
  readHeader(reader) {
    const header = readHeader(reader);
    return { hash: headerHash(header), previous: header.previous, time: header.time };
  },
  hashFromEsplora: (block) =>
    headerHash({
      version: asVersion(block.version) | 0,
      previous: asBlockHash(block.previousblockhash),
      merkleRoot: asBlockHash(block.merkle_root),
      time: asInteger(block.timestamp),
      bits: asInteger(block.bits),
      nonce: asInteger(block.nonce),
    }),
  transactionFromEsplora: (tx) => ({
    version: asVersion(tx.version) >>> 0,
    inputs: asList(tx.vin)
      .map(asFields)
      .map((input) => ({
        txid: asTxid(input.txid),
        vout: asInteger(input.vout),
        scriptSig: asBytes(input.scriptsig),
        sequence: asInteger(input.sequence),
        witness: asList(input.witness ?? []).map(asBytes),
      })),
    outputs: asList(tx.vout)
      .map(asFields)
      .map((output) => ({
        value: BigInt(asInteger(output.value, 0, Number.MAX_SAFE_INTEGER)),
        script: asBytes(output.scriptpubkey),
      })),
    locktime: asInteger(tx.locktime),
  }),

  subsidy: 5_000_000_000n,
  createBlock: ({ previous, merkleRoot, time, transactions }) => ({
    header: { version: 0x2000_0000, previous, merkleRoot, time, bits: 0x207f_ffff, nonce: 0 },
    transactions,
  }),
  fee: (tx, spent) => total(spent) - total(tx.outputs),
  async grant(grants, fee, reserve, network) {
    if (grants.some(({ asset }) => asset)) throw new TapwrightError('no-assets', `${network.name} has no assets.`);
    const outputs = grants.map(({ script, amount }) => ({ value: amount, script }));
    return { spent: [{ value: total(outputs) + fee, script: reserve }], outputs };
  },
};
