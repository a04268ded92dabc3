<doxygenlayout version="1.0">
  <navindex>
    <tab type="mainpage" visible="yes" title="fbsplit"/>
    <tab type="pages" visible="yes" title="Manual"/>
    <tab type="usergroup" url="@ref fbsplit" title="Reference">
      <tab type="namespacelist" visible="yes" title="Namespaces"/>
      <tab type="namespacemembers" visible="yes" title="Functions, types and constants"/>
      <tab type="concepts" visible="yes" title="Concepts"/>
      <tab type="classlist" visible="yes" title="Classes"/>
      <tab type="filelist" visible="yes" title="Headers"/>
    </tab>
  </navindex>
</doxygenlayout>
