import { join } from 'node:path';
import type { Backend } from '../../backend/backend.ts';
import { Sandbox } from '../../backend/sandbox/sandbox.ts';
import type { SavedSandbox } from '../../backend/sandbox/saved.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { fileStorage } from '../../node/file-storage.ts';
import type { StoredText } from '../../wallet/storage/storage.ts';
import { untilSaved } from '../../wallet/storage/store.ts';

// The sandbox's chain is kept inside the wallet's folder, by the same rules as the wallet.

const storageIn = (folder: string): ReturnType<typeof fileStorage> => fileStorage(join(folder, 'sandbox'));

function parseSaved(text: string): SavedSandbox {
  try {
    return JSON.parse(text) as SavedSandbox;
  } catch {
    throw new TapwrightError('invalid-sandbox', "The sandbox in the wallet's folder is damaged: it is not JSON.");
  }
}

function restore(stored: StoredText | undefined, network: Network): Sandbox {
  return new Sandbox(network, { saved: stored && parseSaved(stored.text) });
}

/** Runs `change` on the stored chain and saves it, again if another process saved first. */
export async function changeSandbox<Result>(
  folder: string,
  network: Network,
  change: (sandbox: Sandbox) => Result | Promise<Result>,
): Promise<Result> {
  const storage = storageIn(folder);
  return untilSaved(async () => {
    const stored = await storage.load();
    const sandbox = restore(stored, network);
    const result = await change(sandbox);
    const revision = (stored?.revision ?? 0) + 1;
    const isSaved = await storage.save({ revision, text: `${JSON.stringify(sandbox.save())}\n` });
    return isSaved ? { result } : undefined;
  });
}

/** The stored chain as a backend. Asking for its tip takes in what other processes have done to it. */
export async function sandboxBackend(folder: string, network: Network): Promise<Backend> {
  const storage = storageIn(folder);
  let stored = await storage.load();
  let sandbox = restore(stored, network);
  return {
    network,
    async tip(options) {
      const latest = await storage.load();
      if (latest?.revision !== stored?.revision) [stored, sandbox] = [latest, restore(latest, network)];
      return sandbox.tip(options);
    },
    headers: (heights, options) => sandbox.headers(heights, options),
    transactions: (queries, options) => sandbox.transactions(queries, options),
    outputs: (outpoints, options) => sandbox.outputs(outpoints, options),
    history: (scripts, options) => sandbox.history(scripts, options),
    inclusion: (txid, block) => sandbox.inclusion(txid, block),
    feeRate: (blocks, options) => sandbox.feeRate(blocks, options),
    broadcast: (tx, options) => changeSandbox(folder, network, (current) => current.broadcast(tx, options)),
    close: () => undefined,
  };
}
