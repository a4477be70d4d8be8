// Lays out tables as aligned plain text.

export interface Column<Row> {
  readonly heading: string;
  /**
   * Aligns the column to the left, for text. By default it is aligned to the right, for numbers.
   */
  readonly alignLeft?: boolean;
  cell(row: Row): string | undefined;
}

export function textColumn<Row>(heading: string, cell: Column<Row>['cell']): Column<Row> {
  return { heading, alignLeft: true, cell };
}

/**
 * Formats rows as indented lines under their headings. A column whose cells are all empty is left
 * out.
 */
export function formatColumns<Row>(
  rows: readonly Row[],
  columns: readonly Column<Row>[],
): string[] {
  const filled = columns.flatMap(({ heading, alignLeft, cell }) => {
    const cells = rows.map((row) => cell(row) ?? '');
    if (!cells.some(Boolean)) return [];
    const width = Math.max(heading.length, ...cells.map(({ length }) => length));
    return [[heading, ...cells].map((text) => text[alignLeft ? 'padEnd' : 'padStart'](width))];
  });
  return (filled[0] ?? []).map((_, line) =>
    `  ${filled.map((cells) => cells[line]).join('  ')}`.trimEnd(),
  );
}
