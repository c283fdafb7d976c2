// The Liquid payment that every contender makes. Blinding is random, so each result is judged by itself.
import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import { Sandbox } from 'tapwright/backend';
import { formatId, fromHex, toHex } from 'tapwright/bytes';
import { decodeTransaction, encodeTransaction } from 'tapwright/chain';
import { deriveOutput, parseDescriptor } from 'tapwright/descriptor';
import { verifyTransaction } from 'tapwright/interpreter';
import {
  derivePath,
  formatXprv,
  formatXpub,
  keyFingerprint,
  masterKeyFromSeed,
  mnemonicFromEntropy,
  seedFromMnemonic,
} from 'tapwright/keys';
import {
  blindingKeyOf,
  isFeeOutput,
  type LiquidTransaction,
  liquidTestnet as network,
  outputBlinding,
  slip77MasterKey,
  unblindOutput,
  withProofLibrary,
} from 'tapwright/liquid';
import { decodePsbt, extractTransaction, finalizePsbt } from 'tapwright/psbt';
import { loadPeer } from './peer-wallets.js';
import { esploraServer } from './support.js';
import type { LiquidPayment } from './work.ts';

const COIN = 100_000n;
const AMOUNT = 25_000n;
/** 0.1 sat/vB on 257 discounted vbytes. */
const FEE = 26n;
const PSET_MAGIC = '70736574ff';
const PATH = '84h/1h/0h';

function walletOf(entropy: number) {
  const mnemonic = mnemonicFromEntropy(new Uint8Array(16).fill(entropy));
  const seed = seedFromMnemonic(mnemonic);
  const master = masterKeyFromSeed(seed);
  const account = derivePath(master, `m/${PATH}`);
  const describe = (key: string, branch = '<0;1>'): string =>
    `ct(slip77(${toHex(slip77MasterKey(seed))}),elwpkh([${toHex(keyFingerprint(master.publicKey))}/${PATH}]${key}/${branch}/*))`;
  const descriptor = { secret: describe(formatXprv(account, network)), public: describe(formatXpub(account, network)) };
  const [first, change] = ['0', '1'].map((branch) => {
    const output = deriveOutput(parseDescriptor(describe(formatXpub(account, network), branch), network));
    const key = blindingKeyOf(output);
    ok(key);
    return { script: output.script, address: String(output.address), key };
  });
  return { mnemonic, descriptor, first, change, secret: derivePath(account, 'm/0/0').privateKey.reveal() };
}

const [PAYER, PAYEE] = [1, 2].map(walletOf);

/** LWK learns of a coin only from a server. The result of its scan can be saved, and so cross to another process. */
async function scanWithLwk(sandbox: Sandbox): Promise<Uint8Array> {
  const lwk = await loadPeer('lwk_wasm');
  const chain = lwk.Network.testnet();
  const wallet = new lwk.Wollet(chain, new lwk.WolletDescriptor(PAYER.descriptor.public));
  const server = await esploraServer(sandbox);
  try {
    const update = await new lwk.EsploraClient(chain, server.httpUrl, false, 1, false).fullScan(wallet);
    ok(update, 'LWK finds no coin.');
    return update.serialize();
  } finally {
    await server.close();
  }
}

export async function liquidPayment(): Promise<LiquidPayment> {
  const { mnemonic, descriptor, first, change, secret } = PAYER;
  const sandbox = new Sandbox(network);
  const { tx, vout } = await sandbox.faucet(first.address, COIN);
  sandbox.mine();
  return {
    mnemonic,
    descriptor,
    previous: encodeTransaction(tx, network),
    vout,
    policyAsset: formatId(network.policyAsset),
    to: PAYEE.first.address,
    amount: AMOUNT,
    satsPerVbyte: 0.1,
    lwkUpdate: await scanWithLwk(sandbox),
    byHand: { blindingKey: first.key.reveal(), secret, change: change.address },
  };
}

function transactionIn(hex: string): LiquidTransaction {
  if (!hex.startsWith(PSET_MAGIC)) return decodeTransaction(fromHex(hex), network);
  return extractTransaction(finalizePsbt(decodePsbt(fromHex(hex), network)).psbt, { verify: false });
}

/** Valid, with both outputs blinded, and opened by the payee and the payer to the same amounts from every contender. */
export async function checkLiquidPayment([hex]: readonly string[], { previous, vout }: LiquidPayment): Promise<void> {
  const tx = transactionIn(hex);
  const coin = decodeTransaction(previous, network).outputs[vout];
  const { verdict, error } = verifyTransaction(tx, [coin], await withProofLibrary(network));
  equal(verdict, 'valid', error?.message);
  const outputs = tx.outputs.filter((output) => !isFeeOutput(output));
  deepStrictEqual([coin, ...outputs].map(outputBlinding), ['blinded', 'blinded', 'blinded']);
  for (const [{ script, key }, amount] of [
    [PAYEE.first, AMOUNT],
    [PAYER.change, COIN - AMOUNT - FEE],
  ] as const) {
    const output = outputs.find((each) => toHex(each.script) === toHex(script));
    equal(output && (await unblindOutput(output, key, network))?.amount, amount);
  }
}
