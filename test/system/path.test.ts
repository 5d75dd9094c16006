import { posix, win32 } from "node:path";
import { expect, test } from "vitest";
import { pathsFor } from "../../src/system/path.js";

const windows = pathsFor(win32);

test.each([
  ["C:\\Users\\Me", ".ssh\\id", "C:/Users/Me/.ssh/id"],
  ["c:\\Users\\Me", "..\\Other", "C:/Users/Other"],
  ["C:/Users/Me", "/d/work/app", "D:/work/app"],
  ["C:/Users/Me", "/d", "D:/"],
  ["C:/Users/Me", "/data/app", "C:/data/app"],
  ["\\\\files\\home\\me", "work", "//files/home/me/work"],
])("on Windows, from %s, %s is %s", (cwd, typed, expected) => {
  expect(windows.resolve(cwd, typed)).toBe(expected);
});

test("on Windows, joined paths keep a last slash, and only their start can be a drive", () => {
  expect(windows.join("C:\\work", "/")).toBe("C:/work/");
  expect(windows.join("C:\\work", "/a/b")).toBe("C:/work/a/b");
  expect(windows.dirname("c:\\work")).toBe("C:/");
  expect(windows.rootOf("c:\\work\\app")).toBe("C:/");
});

test("elsewhere, a backslash and a one-letter folder are ordinary", () => {
  expect(pathsFor(posix).resolve("/c", "a\\b")).toBe("/c/a\\b");
});
