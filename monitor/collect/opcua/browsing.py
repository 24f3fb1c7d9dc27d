"""Finding a server's variables and their units."""

from collections.abc import Sequence
from dataclasses import dataclass

from asyncua import ua

from monitor.collect.opcua.failures import SourceError, explain_status
from monitor.collect.opcua.link import Link, content, standard
from monitor.collect.opcua.status import BAD

# Some servers make nodes up as they are browsed, without end.
MOST_NODES = 200_000
# Asked for all of a large folder at once, a small server has too little memory for the answer.
_PAGE = 1000

OBJECTS = standard(ua.ObjectIds.ObjectsFolder)
_SERVER = standard(ua.ObjectIds.Server)
_PROPERTY = standard(ua.ObjectIds.HasProperty)


@dataclass(frozen=True)
class Variable:
    path: tuple[str, ...]
    node: str
    """As a plant file gives it, with the namespace's URI."""
    value: object
    unit: str | None
    """As the server spells it."""


async def find_variables(link: Link, root: ua.NodeId) -> list[Variable]:
    """Every variable under a node, but for properties and the server's own diagnostics, in order of path."""
    paths: dict[ua.NodeId, tuple[str, ...]] = {root: ()}
    variables: list[ua.NodeId] = []
    unit_nodes: dict[ua.NodeId, ua.NodeId] = {}
    (exists,) = await link.read([root], ua.AttributeIds.NodeClass)
    if exists.StatusCode and exists.StatusCode.value & BAD:
        raise SourceError(explain_status(exists.StatusCode.value))
    level = [root]
    while level:
        parents, level = level, []
        for parent, children in zip(parents, await _children(link, parents), strict=True):
            for child in children:
                node = _local(child.NodeId)
                if _is_unit(child):
                    unit_nodes[parent] = node
                elif child.ReferenceTypeId != _PROPERTY and node != _SERVER and node not in paths:
                    paths[node] = (*paths[parent], child.BrowseName.Name or "")
                    level.append(node)
                    if child.NodeClass == ua.NodeClass.Variable:
                        variables.append(node)
        if len(paths) > MOST_NODES:
            raise SourceError(f"The server has more than {MOST_NODES:,} nodes. Name a part of it with --under.")
    units = await _read_units(link, unit_nodes)
    found = [
        Variable(paths[node], _written(node, link.namespaces), content(value), units.get(node))
        for node, value in zip(variables, await link.read(variables), strict=True)
    ]
    return sorted(found, key=lambda variable: variable.path)


async def engineering_units(link: Link, nodes: Sequence[ua.NodeId]) -> dict[ua.NodeId, str]:
    """The unit of each of these variables that states one."""
    families = zip(nodes, await _children(link, nodes), strict=True)
    return await _read_units(
        link, {node: _local(child.NodeId) for node, children in families for child in children if _is_unit(child)}
    )


def _is_unit(child: ua.ReferenceDescription) -> bool:
    return bool(child.BrowseName.Name == "EngineeringUnits")


async def _read_units(link: Link, unit_nodes: dict[ua.NodeId, ua.NodeId]) -> dict[ua.NodeId, str]:
    stated = map(content, await link.read(list(unit_nodes.values())))
    texts = (unit.DisplayName.Text if isinstance(unit, ua.EUInformation) else unit for unit in stated)
    return {node: text for node, text in zip(unit_nodes, texts, strict=True) if text and isinstance(text, str)}


def _local(node: ua.NodeId) -> ua.NodeId:
    return ua.NodeId(node.Identifier, node.NamespaceIndex, node.NodeIdType)


def _written(node: ua.NodeId, namespaces: list[str]) -> str:
    index = node.NamespaceIndex
    if not (0 < index < len(namespaces) and namespaces[index]):
        return node.to_string()
    uri = namespaces[index].replace("%", "%25").replace(";", "%3B")
    return f"nsu={uri};{node.to_string().partition(';')[2]}"


async def _children(link: Link, parents: Sequence[ua.NodeId]) -> list[list[ua.ReferenceDescription]]:
    async def call(chunk: list[ua.NodeId]) -> list[list[ua.ReferenceDescription]]:
        wanted = [
            ua.BrowseDescription(
                NodeId=node,
                BrowseDirection=ua.BrowseDirection.Forward,
                ReferenceTypeId=standard(ua.ObjectIds.HierarchicalReferences),
                IncludeSubtypes=True,
                NodeClassMask=ua.NodeClass.Object | ua.NodeClass.Variable,
                ResultMask=ua.BrowseResultMask.All,
            )
            for node in chunk
        ]
        results = await link.session.browse(
            ua.BrowseParameters(RequestedMaxReferencesPerNode=_PAGE, NodesToBrowse=wanted)
        )
        families = [await _all_pages(link, result) for result in results]
        if any(result.StatusCode.value == ua.StatusCodes.BadNoContinuationPoints for result in results):
            raise ua.uaerrors.BadTooManyOperations
        return families

    return await link.in_chunks("browse", parents, call)


async def _all_pages(link: Link, page: ua.BrowseResult) -> list[ua.ReferenceDescription]:
    references = list(page.References or [])
    while page.ContinuationPoint:
        onward = ua.BrowseNextParameters(ReleaseContinuationPoints=False, ContinuationPoints=[page.ContinuationPoint])
        (page,) = await link.session.browse_next(onward)
        references += page.References or []
    return references
