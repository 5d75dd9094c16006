import { readFileSync, writeFileSync } from "node:fs";

const [COMMAND_COUNT, COMMANDS_SIZE, HEADER_SIZE] = [16, 20, 32];
const CODE_SIGNATURE = 0x1d;

/**
 * Bun signs an executable anew only for arm64. On x64 it leaves its own signature, which no longer fits. macOS kills
 * a program with a broken signature, and on x64 runs one with none.
 */
export function removeSignature(path) {
  const bytes = readFileSync(path);
  const end = HEADER_SIZE + bytes.readUInt32LE(COMMANDS_SIZE);
  for (let at = HEADER_SIZE; at < end; at += bytes.readUInt32LE(at + 4)) {
    if (bytes.readUInt32LE(at) !== CODE_SIGNATURE) continue;
    const size = bytes.readUInt32LE(at + 4);
    bytes.copyWithin(at, at + size, end).fill(0, end - size, end);
    bytes.writeUInt32LE(bytes.readUInt32LE(COMMAND_COUNT) - 1, COMMAND_COUNT);
    bytes.writeUInt32LE(end - size - HEADER_SIZE, COMMANDS_SIZE);
    writeFileSync(path, bytes);
    return;
  }
}
