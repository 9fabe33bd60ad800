import { BlobReader, BlobWriter, ZipWriter } from '@zip.js/zip.js/lib/zip-core-custom.js';
import { useRef, useState } from 'preact/hooks';
import { Button } from '../views/parts.js';
import { encodedPath, request } from './api.js';

/** Files by their paths, and the name of the folder or zip that they came in. */
export interface Picked {
  name: string;
  files: Map<string, File>;
}

const isClutter = (name: string): boolean => /^(\..*|node_modules|__pycache__|__MACOSX)$/.test(name);

/** Leaves out hidden files, installed packages, and the results of earlier runs. */
function pickedOf(found: [string, File][]): Picked {
  const tops = new Set(found.map(([path]) => path.slice(0, path.indexOf('/') + 1)));
  const top = tops.size === 1 ? [...tops][0] : '';
  const all = new Map(found.map(([path, file]) => [path.slice(top.length), file]));
  const results = [...all.keys()]
    .filter((path) => path.endsWith('/summary.json'))
    .map((path) => path.slice(0, -'summary.json'.length))
    .filter((folder) => all.has(`${folder}events.csv`));
  const isWanted = (path: string): boolean =>
    !path.split('/').some(isClutter) && !results.some((folder) => path.startsWith(folder));
  const name = top.slice(0, -1) || (found[0]?.[0] ?? '').replace(/\.[^.]*$/, '');
  return { name, files: new Map([...all].filter(([path]) => isWanted(path))) };
}

async function filesBelow(entry: FileSystemEntry): Promise<[string, File][]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: [string, File][][] = [];
  // A folder gives its entries a portion at a time.
  for (;;) {
    const portion = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (portion.length === 0) return found.flat();
    for (const child of portion) if (!isClutter(child.name)) found.push(await filesBelow(child));
  }
}

const named = (files: FileList | null): [string, File][] =>
  [...(files ?? [])].map((file) => [file.webkitRelativePath || file.name, file]);

async function droppedIn({ items, files }: DataTransfer): Promise<[string, File][]> {
  const entries = [...items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length > 0 ? (await Promise.all(entries.map(filesBelow))).flat() : named(files);
}

export async function upload(framework: string, { files }: Picked): Promise<void> {
  const [[name, first]] = files;
  if (files.size === 1) {
    await request('POST', /\.zip$/i.test(name) ? framework : `${framework}?fname=${encodedPath(name)}`, first);
    return;
  }
  const zip = new ZipWriter(new BlobWriter(), { useWebWorkers: false });
  for (const [path, file] of files) await zip.add(path, new BlobReader(file));
  await request('POST', `${framework}?zdir=.`, await zip.close());
}

export function DropZone({ text, onPick }: { text: string; onPick(picked: Picked): void }) {
  const [isOver, setIsOver] = useState(false);
  const [trouble, setTrouble] = useState('');
  const [folderInput, filesInput] = [useRef<HTMLInputElement>(null), useRef<HTMLInputElement>(null)];
  const take = (found: [string, File][]): void => {
    const picked = pickedOf(found);
    setTrouble(picked.files.size > 0 ? '' : 'That holds no files to upload.');
    if (picked.files.size > 0) onPick(picked);
  };
  const onDrag = (event: DragEvent): void => {
    event.preventDefault();
    setIsOver(event.type === 'dragover');
    if (event.type === 'drop' && event.dataTransfer)
      droppedIn(event.dataTransfer).then(take, () => setTrouble('That cannot be read.'));
  };
  const onChange = ({ currentTarget }: Event): void => {
    const input = currentTarget as HTMLInputElement;
    take(named(input.files));
    input.value = '';
  };
  return (
    <fieldset
      class={isOver ? 'drop over' : 'drop'}
      aria-label="Files to upload"
      onDragOver={onDrag}
      onDragLeave={onDrag}
      onDrop={onDrag}
    >
      <p role="status">{trouble || text}</p>
      <div class="tools">
        <Button onClick={() => folderInput.current?.click()}>Choose a folder</Button>
        <Button onClick={() => filesInput.current?.click()}>Choose a zip or files</Button>
      </div>
      <input ref={folderInput} type="file" hidden {...{ webkitdirectory: true }} onChange={onChange} />
      <input ref={filesInput} type="file" hidden multiple onChange={onChange} />
    </fieldset>
  );
}
