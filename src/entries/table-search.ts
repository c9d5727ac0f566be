// Not a public entry point: the search module that the workers of `kerasmith tune DATA.csv` load.
import { setWarningHandler } from '../common/warnings.js';
import { studyTable, type TableRequest } from '../tabular/command/study-table.js';
import type { Search } from '../tune/search.js';

export default async function tableSearch(request: TableRequest): Promise<Search> {
  // The process that started this one has given the same warnings.
  const previous = setWarningHandler(() => undefined);
  try {
    return (await studyTable(request)).search;
  } finally {
    setWarningHandler(previous);
  }
}
