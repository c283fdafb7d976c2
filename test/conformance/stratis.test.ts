import { expect, test } from 'vitest';
import { addressOf, parseAddress } from '../../src/address/index.ts';
import { decodeHeader } from '../../src/bitcoin/index.ts';
import { formatId, fromBase58Check, fromHex, toHex, Writer } from '../../src/bytes/index.ts';
import {
  blockHash,
  decodeBlock,
  decodeTransaction,
  encodeBlock,
  encodeTransaction,
  hasValidMerkleRoot,
  isCoinbase,
  transactionId,
  witnessTransactionId,
} from '../../src/chain/index.ts';
import { decodeData } from '../../src/decode/index.ts';
import { verifyInput, verifyTransaction } from '../../src/interpreter/index.ts';
import { p2pkhScript, p2shScript } from '../../src/script/index.ts';
import {
  coinstakeOf,
  isCoinstake,
  stratis,
  stratisHeaderHash,
  stratisNetworks,
  verifyBlockSignature,
  withX13,
} from '../../src/stratis/index.ts';
import { vectorJson, vectorLines, vectorSuite } from '../support/vectors.ts';

const idOf = (tx) => formatId(transactionId(tx, stratis));

vectorSuite('Stratis', () => {
  const records = vectorLines('public/stratis/mainnet_blocks.jsonl.gz');
  const blocks = records.map(({ hex }) => decodeBlock(hex, stratis));
  const networks = vectorJson('public/stratis/networks.json');

  test('4000 blocks round-trip, with their ids, roots, hashes and signatures', () => {
    expect(blocks).toHaveLength(4000);
    for (const [height, block] of blocks.entries()) {
      const { header } = block;
      const hash = blockHash(block, stratis);
      expect({
        ...header,
        height,
        hash: hash && formatId(hash),
        previous: formatId(header.previous),
        merkleRoot: formatId(header.merkleRoot),
        proofOfStake: coinstakeOf(block) !== undefined,
        txids: block.transactions.map(idOf),
        signature: toHex(block.signature),
        hex: toHex(encodeBlock(block, stratis)),
      }).toEqual({ ...records[height], hash: height === 0 ? undefined : records[height].hash });
      expect([hasValidMerkleRoot(block, stratis), verifyBlockSignature(block, stratis)]).toEqual([true, 'valid']);
    }
  });

  test('every spend among them passes the interpreter', () => {
    const all = blocks.flatMap(({ transactions }) => transactions);
    const byId = new Map(all.map((tx) => [idOf(tx), tx]));
    const tally = {};
    for (const tx of all.filter((each) => !isCoinbase(each))) {
      const spent = tx.inputs.map(({ txid, vout }) => byId.get(formatId(txid)).outputs[vout]);
      const report = verifyTransaction(tx, spent, stratis, { rules: isCoinstake(tx) ? 'consensus' : 'standard' });
      const outcomes = [
        report.error?.code ?? report.verdict,
        ...report.inputs.map(({ verdict }) => `${verdict} input`),
      ];
      for (const outcome of outcomes) tally[outcome] = (tally[outcome] ?? 0) + 1;
      if (report.error?.code === 'dust') {
        expect(verifyTransaction(tx, spent, stratis, { rules: 'consensus' }).verdict).toBe('valid');
        expect(verifyInput({ ...tx, time: tx.time + 1 }, 0, spent, stratis).verdict).toBe('invalid');
      }
    }
    // Eight payments were mined with an output that nodes no longer relay.
    expect(tally).toEqual({ valid: 1139, dust: 8, coinstake: 1473, 'valid input': 4852 });
  });

  test('decode tells every block and transaction from its bytes alone', async () => {
    for (const [height, { hex, txids }] of records.entries()) {
      expect(await decodeData(hex)).toMatchObject({ kind: 'block', network: 'stratis', txids, hex });
      for (const [index, tx] of blocks[height].transactions.entries()) {
        const { kind, network, txid } = await decodeData(encodeTransaction(tx, stratis));
        expect([kind, network, txid]).toEqual(['transaction', 'stratis', txids[index]]);
      }
    }
  });

  test.each(vectorJson('public/stratis/transactions.json'))('$label', async ({ hex, txid, wtxid = txid, time }) => {
    const tx = decodeTransaction(hex, stratis);
    expect([idOf(tx), formatId(witnessTransactionId(tx, stratis)), tx.time]).toEqual([txid, wtxid, time]);
    expect(await decodeData(hex)).toMatchObject({ network: 'stratis', hex });
  });

  test("the caller's X13 gets the header, and its first 32 bytes are the hash", () => {
    const { header, stages } = vectorJson('public/stratis/x13.json');
    const x13 = (bytes) => fromHex(toHex(bytes) === header ? stages.at(-1).output : '');
    expect(formatId(blockHash(blocks[0], withX13(stratis, x13)))).toBe(records[0].hash);
  });

  test.each(networks.map((record, index) => [record.network, record, stratisNetworks[index]]))(
    '%s',
    (_, record, network) => {
      const hash = new Uint8Array(20).fill(7);
      const versionOf = (script) => {
        expect(parseAddress(addressOf(script, network), network).script).toEqual(script);
        return fromBase58Check(addressOf(script, network))[0];
      };
      const { wif, xpub, xprv } = network.keyVersions;
      expect(record).toMatchObject({
        magicBytes: toHex(new Writer().u32(network.magic).finish()),
        p2pkh: versionOf(p2pkhScript(hash)),
        p2sh: versionOf(p2shScript(hash)),
        wif,
        xpub: xpub.toString(16).padStart(8, '0'),
        xprv: xprv.toString(16).padStart(8, '0'),
        coinType: network.coinType,
        genesis: {
          hash: formatId(network.genesisHash),
          merkleRoot: idOf(decodeTransaction(record.genesis.coinbaseTx, network)),
        },
      });
      expect(stratisHeaderHash(decodeHeader(record.genesis.header))).toBeUndefined();
    },
  );
});
