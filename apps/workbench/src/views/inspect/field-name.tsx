import { Fragment, type JSX } from 'preact';

/** A path such as `inputs.0.sequence`, which may wrap after a dot and nowhere else. */
export function FieldName({ path }: { readonly path: string }): JSX.Element {
  return (
    <span class="field-name">
      {path.split(/(?<=\.)/).map((part, at) => (
        <Fragment key={at}>
          {part}
          <wbr />
        </Fragment>
      ))}
    </span>
  );
}
