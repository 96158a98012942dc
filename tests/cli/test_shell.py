"""The shell, key by key. Prompts, complaints and keys are those of IOS."""

import pytest

from ospfd.cli.messages import window_size_report

UP, DOWN, LEFT = "\x1b[A", "\x1b[B", "\x1b[D"
INVALID = "% Invalid input detected at '^' marker."


def words(listing):
    return [line.split()[0] for line in listing.split("\n") if line.startswith("  ")]


async def test_a_tuning_line_that_a_file_may_have_is_kept_replaced_and_removed(daemon, console):
    await console.type("conf t\rrouter ospf\r")
    for line, kept in [
        ("aggregation timer 10", ["aggregation timer 10"]),
        ("aggregation timer 20", ["aggregation timer 20"]),
        ("no aggregation timer", []),
    ]:
        assert "without effect" in "".join(await console.enter(line))
        assert daemon.router.config.ospf.foreign == kept


async def test_each_mode_has_its_prompt(console):
    for line, prompt in [
        ("disable", "r1>"),
        ("en", "r1#"),
        ("conf t", "r1(config)#"),
        ("int eth0", "r1(config-if)#"),
        ("router ospf", "r1(config-router)#"),
        ("key chain k", "r1(config-keychain)#"),
        ("key 1", "r1(config-keychain-key)#"),
        ("key 2", "r1(config-keychain-key)#"),
        ("exit", "r1(config-keychain)#"),
        ("route-map m", "r1(config-route-map)#"),
        ("bfd", "r1(config-bfd)#"),
        ("profile p", "r1(config-bfd-profile)#"),
        ("line vty 0 4", "r1(config-line)#"),
        ("hostname core", "core(config)#"),
        ("exit", "core#"),
    ]:
        assert await console.prompt_after(f"{line}\r") == prompt, line
    await console.type("exit\r")
    assert console.closed


@pytest.mark.parametrize(
    ("keys", "cost"),
    [("ip ospf cost 5\rend\r", 5), ("ip ospf cost 5\x1a", 5), ("ip o c 5\x03", 10)],
)
async def test_end_and_ctrl_z_leave_after_the_line_and_ctrl_c_without_it(
    daemon, console, keys, cost
):
    assert await console.prompt_after(f"conf t\rint eth0\r{keys}") == "r1#"
    assert daemon.router.config.interfaces["eth0"].cost == cost


@pytest.mark.parametrize(
    "line", ["conf t", "show running-config", "write", "clear ip ospf process", "debug ip ospf adj"]
)
async def test_only_privileged_mode_may_change_anything_or_see_keys(console, line):
    await console.enter("disable")
    assert INVALID in await console.enter(line)
    assert "10.255.0.2" in "".join(await console.enter("show ip ospf neighbor"))


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("sh ip os nei", "show ip ospf neighbor"),
        ("SH IP OSPF INT BR", "show ip ospf interface brief"),
        ("sh ip int br", "show ip interface brief"),
        ("sh ip os da ro self", "show ip ospf database router self-originate"),
        ("sh ip ro os", "show ip route ospf"),
        ("sh run | s router", "show running-config ospf"),
        ("wr t", "show running-config"),
        ("copy run start", "write memory"),
        ("un all", "no debug all"),
    ],
)
async def test_abbreviations(daemon, short, full):
    assert await daemon.ask(short) == await daemon.ask(full) != ""


async def test_ios_interface_names_are_abbreviated_but_linux_names_are_not(daemon):
    await daemon.ask("conf t", "no interface lo", "interface Loopback 0", "device lo")
    await daemon.ask("conf t", "int lo0", "ip ospf area 0", "int gi0/1", "int lo1")
    assert [*daemon.router.config.interfaces][2:] == ["Loopback0", "GigabitEthernet0/1", "lo1"]
    assert "ip ospf area 0" in await daemon.ask("sh run int lo0")
    assert (await daemon.ask("sh ip os int lo0")).startswith("Loopback0 is up")


async def test_the_caret_is_under_the_bad_word(console):
    for prompt, before, bad in [
        ("r1#", "show ip ", "opsf neighbor"),
        ("r1#", "show version | ", "grep x"),
        ("r1(config-if)#", "ip ospf cost ", "70000"),
        ("r1(config-if)#", "  do show ip ", "opsf"),
        ("r1(config-if)#", "do show version | ", "grep x"),
    ]:
        await console.type("end\r" if prompt == "r1#" else "end\rconf t\rint eth0\r")
        marker, complaint, *_ = await console.enter(before + bad)
        assert (marker, complaint) == (" " * len(prompt + before) + "^", INVALID), bad


async def test_a_mistake_says_what_is_wrong_and_keeps_the_mode(console):
    assert (await console.enter("show ip ospf d"))[0] == '% Ambiguous command:  "show ip ospf d"'
    await console.type("conf t\rint eth0\r")
    assert (await console.enter("ip ospf cost"))[0] == "% Incomplete command."
    assert "% The cost must be 1 to 65535" in await console.enter("ip ospf cost 0")
    assert await console.prompt_after("\r") == "r1(config-if)#"


async def test_a_question_mark_helps_at_any_point_and_keeps_the_line(console):
    assert {"configure", "show", "write"} <= set(words(await console.type("?")))
    assert await console.type("show ip ospf d?") == (
        "show ip ospf d?\ndatabase  drain\n\nr1#show ip ospf d"
    )
    assert words(await console.type("\x15show version ?")) == ["json", "|", "<cr>"]
    assert words(await console.type("| ?")) == ["begin", "count", "exclude", "include", "section"]
    assert "% Unrecognized command" in await console.type("\x15bogus ?")
    await console.type("\x15conf t\rint eth0\r")
    assert words(await console.type("ip ospf cost ?")) == ["<1-65535>", "auto"]
    assert words(await console.type("5 ?")) == ["A.B.C.D", "graceful", "<cr>"]
    assert "<cr>" in words(await console.type("\x15no ip ospf cost ?"))
    assert "neighbor" in words(await console.type("\x15do sh ip os ?"))
    assert words(await console.type("\x15router ?")) == ["ospf", "ospf6", "ospfv3"]


async def test_ctrl_v_lets_a_question_mark_into_the_line(daemon, console):
    await console.type("conf t\rint eth0\rdescription why\x16?\r")
    assert daemon.router.config.interfaces["eth0"].description == "why?"


async def test_tab_completes_keywords_and_interfaces(console):
    assert await console.type("sh\tip os\tnei\t") == "show ip ospf neighbor "
    assert await console.type("e\t") == "eth"
    assert "eth0  eth1" in await console.type("\t")
    assert await console.type("9\t") == "9\a"


async def test_history_is_on_the_arrow_keys_and_holds_no_secret(console):
    await console.type("show privilege\rconf t\renable secret sesame\rend\r")
    assert "privilege level is 15" in await console.type(f"{UP * 4}\r")
    await console.type(f"show hist{UP}{DOWN}")
    assert await console.enter("ory") == [
        f"  {line}"
        for line in ("show privilege", "conf t", "end", "show privilege", "show history")
    ]


@pytest.mark.parametrize(
    "keys",
    [
        "description one tx\x7fwo",
        f"description one wo{LEFT * 2}t",
        "scription one\x01de\x05 two",
        "description one three\x17two",
        "nonsense\x15description one two",
        "description one two three\x1bb\x02\x0b",
        "xdescription one two\x01\x04",
    ],
)
async def test_editing_keys(daemon, console, keys):
    await console.type(f"conf t\rint eth0\r{keys}\r")
    assert daemon.router.config.interfaces["eth0"].description == "one two"


async def test_do_runs_an_exec_command_and_stays(console):
    await console.type("conf t\rint eth0\rip ospf cost 77\r")
    assert await console.enter("do sh run int eth0 | i cost") == [" ip ospf cost 77"]
    assert (await console.enter("do wr"))[-1] == "[OK]"
    assert await console.prompt_after("\r") == "r1(config-if)#"


async def test_paging_follows_the_window(daemon, console):
    lines = (await daemon.ask("show running-config")).splitlines()

    async def page(keys):
        *shown, last = (await console.type(keys)).split("\n")
        return [line.rpartition("\r")[2] for line in shown], last.rpartition("\r")[2].strip()

    await console.type(window_size_report(5, 80))
    assert await page("sh run\r") == (["sh run", *lines[:4]], "--More--")
    assert await page("\r") == (lines[4:5], "--More--")
    assert await page(" ") == (lines[5:9], "--More--")
    assert await page("q") == ([], "r1#")
    await console.enter("terminal length 3")
    assert await page("sh run\r") == (["sh run", *lines[:2]], "--More--")
    assert await page("\x03") == ([], "r1#")
    await console.enter("terminal length 0")
    assert await console.enter("sh run") == lines


async def test_a_pasted_configuration_is_taken_line_by_line(daemon, console):
    await daemon.ask("conf t", "router ospf", "area 1 nssa", "key chain k", "key 1", "key-string s")
    wanted, pasted = daemon.router.config, await daemon.ask("show running-config")
    await daemon.ask("conf t", "no router ospf", "no interface eth0", "no key chain k")
    assert "%" not in await console.type("conf t\r\n" + pasted.replace("\n", "\r\n"))
    assert daemon.router.config == wanted


async def test_filters(daemon):
    everything = (await daemon.ask("show running-config")).splitlines()

    async def filtered(tail):
        return (await daemon.ask(f"show running-config | {tail}")).splitlines()

    assert await filtered("include ^interface e") == ["interface eth0", "interface eth1"]
    assert await filtered("include lo$|^end") == ["interface lo", "end"]
    assert await filtered("exclude ospf") == [line for line in everything if "ospf" not in line]
    assert await filtered("begin ^router") == everything[everything.index("router ospf") :]
    assert await filtered("section interface lo") == ["interface lo", " ip ospf area 0"]
    assert await filtered("count _area_") == ["Number of lines which match regexp = 3"]


async def test_only_a_monitoring_terminal_sees_debug_messages(daemon, console, nursery):
    other = await daemon.console(nursery)
    await console.type("terminal monitor\rdebug ip ospf hello\rshow ver")
    await daemon.run(10)
    shown = await console.type()
    assert "hello: eth0: from 10.0.0.2" in shown
    assert shown.endswith("r1#show ver")
    assert await other.type() == ""
    for quiet in ("\x15terminal no monitor\r", "terminal monitor\rundebug all\r"):
        await console.type(quiet)
        await daemon.run(10)
        assert await console.type() == ""


async def test_a_terminal_that_falls_behind_is_told_what_it_missed(daemon, console):
    await console.type("terminal monitor\rdebug ip ospf packet\rterminal length 2\rsh run\r")
    await daemon.run(3000)
    assert "messages were dropped" in await console.type("q")


async def test_clearing_a_neighbor_is_seen_on_the_monitor(daemon, console):
    await console.type("terminal monitor\rclear ip ospf neighbor eth0\r")
    await daemon.run(30)
    shown = await console.type()
    assert "neighbor 10.255.0.2 Full -> Down" in shown
    assert "10.255.0.3" not in shown


async def test_a_section_that_another_session_removed_is_named(daemon, console):
    await console.type("conf t\rrouter ospf\r")
    await daemon.ask("conf t", "no router ospf")
    assert "removed meanwhile" in (await console.enter("maximum-paths 2"))[0]
