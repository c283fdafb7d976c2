/** A stored text, and how many times it has been saved. */
export interface StoredText {
  readonly revision: number;
  readonly text: string;
}

/**
 * Where a wallet is kept: one text that changes, and blobs that never do. Several processes may share it. A write
 * that settles has been made to last, and one that fails or is cut off changes nothing.
 */
export interface WalletStorage {
  /** Undefined before the first save. */
  load(): Promise<StoredText | undefined>;
  /** Saves the text only if its revision is one more than the stored one, which starts at 0. Says whether it did. */
  save(stored: StoredText): Promise<boolean>;
  /** A name is hex, and always comes with the same bytes. */
  putBlob(name: string, bytes: Uint8Array): Promise<void>;
  getBlob(name: string): Promise<Uint8Array | undefined>;
}

/** Storage that lasts as long as the program. */
export function memoryStorage(): WalletStorage {
  let current: StoredText | undefined;
  const blobs = new Map<string, Uint8Array>();
  return {
    load: async () => current,
    async save(stored) {
      if (stored.revision !== (current?.revision ?? 0) + 1) return false;
      current = stored;
      return true;
    },
    putBlob: async (name, bytes) => void blobs.set(name, bytes),
    getBlob: async (name) => blobs.get(name),
  };
}
