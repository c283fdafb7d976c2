import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import { type Envelope, formatEnvelope, parseEnvelope } from '../../wallet/storage/envelope.ts';
import type { WalletStorage } from '../../wallet/storage/storage.ts';
import { untilSaved } from '../../wallet/storage/store.ts';
import { decodeProofFile, encodeProofFile } from '../proof/codec.ts';
import type { ProofFile } from '../proof/proof.ts';

// The wallet's `assets` folder has `wallet.N.json`, with `format`, `version`, a SHA-256 `checksum` and `state`. Each
// file in its `blobs` folder is a proof file in tapd's binary form, named by its SHA-256.
// The state is stored as it stands, so any change to these types but an optional field is a new version of the format.
// No record and no proof file is ever removed: a transaction that was signed may confirm at any time.

/** An asset in one anchor output. */
export interface AssetRecord {
  /** The anchor output as `txid:vout`. */
  readonly outpoint: string;
  readonly script: string;
  readonly assetId: string;
  readonly scriptKey: string;
  readonly name: string;
  readonly amount: string;
  /** Whether the wallet has its keys. The others are payments, whose proofs their recipients need. */
  readonly own: boolean;
  readonly address?: string | undefined;
  /** The blob with its whole history, as a proof file. */
  readonly file: string;
  /** The block that its last proof names. Undefined while that has none, or one that the chain has lost. */
  readonly block?: { readonly height: number; readonly hash: string } | undefined;
  /** Whether the backend showed its anchor output as spent. */
  readonly spent?: boolean | undefined;
}

/** An anchor transaction that this wallet made. */
export interface TransferRecord {
  readonly txid: string;
  readonly inputs: readonly string[];
}

/** An address that the wallet gave out. */
export interface AssetRequest {
  /** The index of the asset's key. The anchor's is the next. */
  readonly key: number;
  readonly address: string;
}

export interface AssetState {
  /** The index after the last key that was given out or seen. */
  readonly nextKey: number;
  readonly assets: readonly AssetRecord[];
  readonly transfers: readonly TransferRecord[];
  readonly requests?: readonly AssetRequest[] | undefined;
}

const ENVELOPE: Envelope = {
  format: 'tapwright-assets',
  version: 1,
  field: 'state',
  subject: 'The assets are',
  newerHint: 'Open them with a newer release.',
  damaged,
};
const NOTHING: AssetState = { nextKey: 0, assets: [], transfers: [] };

function damaged(what: string): TapwrightError {
  return new TapwrightError('assets-damaged', `The wallet's record of assets is damaged: ${what}.`, {
    hint: 'Keep the folder, and restore it from a backup. Each file in assets/blobs is a proof file.',
  });
}

const parseAssetState = (text: string): AssetState => parseEnvelope(text, ENVELOPE) as AssetState;

export async function loadAssets(storage: WalletStorage): Promise<AssetState> {
  const stored = await storage.load();
  return stored ? parseAssetState(stored.text) : NOTHING;
}

/** Saves the changed state, and gives the one before. `change` runs again if another process saved first. */
export async function changeAssets(
  storage: WalletStorage,
  change: (state: AssetState) => AssetState | Promise<AssetState>,
): Promise<AssetState> {
  return untilSaved(async () => {
    const stored = await storage.load();
    const before = stored ? parseAssetState(stored.text) : NOTHING;
    const body = JSON.stringify(await change(before));
    if (body === JSON.stringify(before)) return { result: before };
    const text = formatEnvelope(body, ENVELOPE);
    const isSaved = await storage.save({ revision: (stored?.revision ?? 0) + 1, text });
    return isSaved ? { result: before } : undefined;
  });
}

/** Writes a history, which must come before any state that names it. */
export async function keepHistory(storage: WalletStorage, history: ProofFile): Promise<string> {
  const bytes = encodeProofFile(history);
  const name = toHex(sha256(bytes));
  await storage.putBlob(name, bytes);
  return name;
}

export async function loadHistory(storage: WalletStorage, { file, outpoint }: AssetRecord): Promise<ProofFile> {
  const bytes = await storage.getBlob(file);
  if (bytes && toHex(sha256(bytes)) === file) return decodeProofFile(bytes);
  throw damaged(`the proof file of ${outpoint} ${bytes ? 'has changed' : 'is missing'}`);
}
