/*
 * Stands in for git.exe, ssh.exe and their kin under wine. It hands its folder, arguments, variables and input to the
 * test on the loopback port in RELAY_PORT, and ends as the Linux program that the test runs for it. See relay.js.
 */
#include <winsock2.h>
#include <windows.h>
#include <stdlib.h>

enum { EXIT, STDOUT, STDERR };
static SOCKET test;

static void send_text(const wchar_t *text) {
  static char bytes[1 << 17];
  send(test, bytes, WideCharToMultiByte(CP_UTF8, 0, text, -1, bytes, sizeof bytes, NULL, NULL), 0);
}

static void receive(void *into, int size) {
  for (int count; size > 0; size -= count, into = (char *)into + count)
    if ((count = recv(test, into, size, 0)) <= 0) ExitProcess(126);
}

static DWORD WINAPI send_input(void *unused) {
  char bytes[4096];
  DWORD count;
  while (ReadFile(GetStdHandle(STD_INPUT_HANDLE), bytes, sizeof bytes, &count, NULL) && count > 0)
    send(test, bytes, count, 0);
  return shutdown(test, SD_SEND);
}

int wmain(int argc, wchar_t **argv, wchar_t **variables) {
  WSADATA sockets;
  WSAStartup(MAKEWORD(2, 2), &sockets);
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(atoi(getenv("RELAY_PORT")))};
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  test = socket(AF_INET, SOCK_STREAM, 0);
  if (connect(test, (struct sockaddr *)&address, sizeof address) != 0) return 126;

  wchar_t text[MAX_PATH];
  GetModuleFileNameW(NULL, text, MAX_PATH);
  send_text(text);
  GetCurrentDirectoryW(MAX_PATH, text);
  send_text(text);
  send_text(_itow(argc - 1, text, 10));
  for (int index = 1; index < argc; index++) send_text(argv[index]);
  while (*variables) send_text(*variables++);
  send_text(L"");
  CreateThread(NULL, 0, send_input, NULL, 0, NULL);

  for (;;) {
    struct { DWORD kind, size; } head;
    receive(&head, sizeof head);
    if (head.kind == EXIT) ExitProcess(head.size);
    char *bytes = malloc(head.size);
    receive(bytes, head.size);
    WriteFile(GetStdHandle(head.kind == STDOUT ? STD_OUTPUT_HANDLE : STD_ERROR_HANDLE), bytes, head.size, &head.size, NULL);
    free(bytes);
  }
}
