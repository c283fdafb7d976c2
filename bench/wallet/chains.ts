// The chains that the wallets scan. Making one takes longer than scanning it, so each is kept between runs.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Sandbox, type SavedSandbox } from '../../src/backend/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, toHex } from '../../src/bytes/index.ts';
import type { Network } from '../../src/chain/index.ts';
import { deriveAddresses, parseDescriptor } from '../../src/descriptor/index.ts';
import { formatXpub } from '../../src/keys/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { ROOT } from '../launch.ts';
import { completed, openScript, testBytes, testMaster, testWallet } from '../support.js';

export interface WalletChain {
  readonly sandbox: Sandbox;
  readonly descriptor: string;
  /** Added up as the payments were made, so that no wallet vouches for it. */
  readonly balance: bigint;
}

type Kind = 'bitcoin' | 'liquid';

const NETWORKS: Readonly<Record<Kind, Network>> = { bitcoin: regtest, liquid: liquidRegtest };

const PER_BLOCK = 50;
const SPEND_EVERY = 10;
const SPENT = 3000n;
const WPKH = `wpkh(${formatXpub(testMaster('A'), regtest)}/<0;1>/*)`;
const DESCRIPTORS = { bitcoin: WPKH, liquid: `ct(slip77(${toHex(testBytes('blinding'))}),el${WPKH})` };

/** One transaction for each address. On Bitcoin, every tenth spends the coin before it and sends its change there. */
async function make(kind: Kind, size: number): Promise<{ saved: SavedSandbox; balance: string }> {
  const sandbox = new Sandbox(NETWORKS[kind]);
  const signer = testWallet('wpkh($A)');
  const { descriptor } = signer;
  let balance = 0n;
  let coin: Parameters<typeof fundPsbt>[0]['coins'][number] | undefined;
  for (const { address, index } of deriveAddresses(parseDescriptor(DESCRIPTORS[kind], sandbox.network), {
    to: size - 1,
  })) {
    if (kind === 'bitcoin' && coin && index % SPEND_EVERY === SPEND_EVERY - 1) {
      const payments = [{ to: openScript(), amount: SPENT }];
      const change = { descriptor, branch: 0, index };
      const { psbt, fee } = fundPsbt({ coins: [coin], payments, change, feeRate: feeRate(2) }, regtest);
      await sandbox.broadcast(completed(psbt, signer, {}));
      balance -= SPENT + fee;
    } else {
      const amount = BigInt(100_000 + index);
      const { txid, vout, tx } = await sandbox.faucet(String(address), amount);
      coin = { txid, vout, amount, descriptor, index, branch: 0, previousTransaction: tx };
      balance += amount;
    }
    if ((index + 1) % PER_BLOCK === 0 || index === size - 1) sandbox.mine();
  }
  return { saved: sandbox.save(), balance: String(balance) };
}

/** A chain on which the wallet has used `size` addresses. Each call gives a copy of its own. */
export async function walletChain(kind: Kind, size: number): Promise<WalletChain> {
  const recipe = createHash('sha256')
    .update(readFileSync(new URL(import.meta.url)))
    .digest('hex');
  const file = join(ROOT, 'node_modules/.cache/tapwright', `${kind}-${size}-${recipe.slice(0, 8)}.json`);
  if (!existsSync(file)) {
    console.error(`Making a ${kind} chain of ${size} transactions`);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.${process.pid}`, JSON.stringify(await make(kind, size)));
    renameSync(`${file}.${process.pid}`, file);
  }
  const { saved, balance }: Awaited<ReturnType<typeof make>> = JSON.parse(readFileSync(file, 'utf8'));
  const sandbox = new Sandbox(NETWORKS[kind], { saved });
  return { sandbox, descriptor: DESCRIPTORS[kind], balance: BigInt(balance) };
}
