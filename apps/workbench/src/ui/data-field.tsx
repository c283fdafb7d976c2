import type { ComponentChildren, JSX } from 'preact';
import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { TapwrightError, textIn, type UserData } from 'tapwright/bytes';
import type { Problem } from '../engine/problem.ts';
import { PRIVATE_TEXT } from './fields.tsx';
import { ProblemNotice } from './notices.tsx';

const MAX_FILE_MEGABYTES = 32;
/** A browser takes seconds to lay more out, so a longer text is held like a binary file. */
const MAX_SHOWN_LENGTH = 300_000;

const NOT_TEXT = { code: 'not-text', message: 'The file is not text in UTF-8 or UTF-16.' };

async function readFile(file: File): Promise<UserData> {
  if (file.size > MAX_FILE_MEGABYTES * 2 ** 20)
    throw new TapwrightError('limit-exceeded', `A file is limited to ${MAX_FILE_MEGABYTES} MB.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  return textIn(bytes) ?? bytes;
}

interface DropZoneProps {
  readonly label: ComponentChildren;
  /** What the file is, for the button's name. */
  readonly subject: string;
  /** It also takes a file that is dropped anywhere else on the view. */
  readonly isMain?: boolean | undefined;
  /** It takes several files at once, one after another. */
  readonly takesMany?: boolean | undefined;
  /** Further buttons, before the one that opens a file. */
  readonly tools?: ComponentChildren;
  readonly onText: (text: string, fileName: string) => void;
  /** Without it, a binary file is refused. */
  readonly onBytes?: ((bytes: Uint8Array, fileName: string) => void) | undefined;
  readonly children: ComponentChildren;
}

/** A field that also takes a file, dropped or chosen. */
export function DropZone(props: DropZoneProps): JSX.Element {
  const { label, subject, isMain, takesMany, tools, onText, onBytes, children } = props;
  const picker = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState<Problem>();
  const take = async (file: File): Promise<void> => {
    try {
      const data = await readFile(file);
      if (typeof data === 'string') onText(data, file.name);
      else if (onBytes) onBytes(data, file.name);
      else setProblem(NOT_TEXT);
    } catch (error) {
      setProblem(
        error instanceof TapwrightError ? error : { code: 'unreadable-file', message: 'The file cannot be read.' },
      );
    }
  };
  const takeAll = async (files: FileList | null): Promise<void> => {
    setProblem(undefined);
    for (const file of [...(files ?? [])].slice(0, takesMany ? undefined : 1)) await take(file);
  };
  const onDrop = (event: DragEvent): void => {
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    event.stopPropagation();
    takeAll(event.dataTransfer.files);
  };
  useEffect(() => {
    const view = isMain ? picker.current?.closest<HTMLElement>('.bench') : undefined;
    view?.addEventListener('drop', onDrop);
    return () => view?.removeEventListener('drop', onDrop);
  });
  const onPick = ({ currentTarget }: JSX.TargetedEvent<HTMLInputElement>): void => {
    takeAll(currentTarget.files);
    currentTarget.value = '';
  };
  return (
    <div class="field" onDropCapture={onDrop} onInputCapture={() => setProblem(undefined)}>
      <div class="field-head">
        {label}
        {tools && <div class="tools">{tools}</div>}
        <button
          type="button"
          class="link"
          aria-label={`Open a file: ${subject}`}
          onClick={() => picker.current?.click()}
        >
          Open a file
        </button>
        <input ref={picker} type="file" multiple={takesMany} hidden onChange={onPick} />
      </div>
      {children}
      {problem && <ProblemNotice problem={problem} />}
    </div>
  );
}

interface DataFieldProps {
  readonly label: string;
  readonly placeholder: string;
  readonly rows: number;
  readonly isMain?: boolean | undefined;
  readonly tools?: ComponentChildren;
  readonly value: UserData;
  readonly onChange: (value: UserData) => void;
}

/** Pasted text or a file's bytes, passed on as they are. */
export function DataField({ label, placeholder, rows, isMain, tools, value, onChange }: DataFieldProps): JSX.Element {
  const id = useId();
  const isShown = typeof value === 'string' && value.length <= MAX_SHOWN_LENGTH;
  return (
    <DropZone
      label={<label for={id}>{label}</label>}
      subject={label.toLowerCase()}
      isMain={isMain}
      tools={tools}
      onText={(text) => onChange(text)}
      onBytes={(bytes) => onChange(bytes)}
    >
      {isShown ? (
        <textarea
          id={id}
          rows={rows}
          placeholder={placeholder}
          value={value}
          {...PRIVATE_TEXT}
          onInput={({ currentTarget }) => onChange(currentTarget.value)}
        />
      ) : (
        <div class="held">
          <output id={id}>
            {value.length.toLocaleString('en')}{' '}
            {typeof value === 'string' ? 'characters of text' : 'bytes of binary data'}
          </output>
          <button type="button" class="small" onClick={() => onChange('')}>
            Clear
          </button>
        </div>
      )}
    </DropZone>
  );
}

export const isBlank = (data: UserData): boolean => (typeof data === 'string' ? data.trim() : data).length === 0;
