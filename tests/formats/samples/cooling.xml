<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef name="Cooling">
  <define-fault-tree name="Cooling">
    <define-gate name="NoFlow">
      <label>No flow through the loop &amp; no bypass</label>
      <or>
        <basic-event name="Vanne-arrêt"/>
        <gate name="Pumps"/>
        <and>
          <event name="Grid"/>
          <event name="Diesel" type="basic-event"/>
          <not><house-event name="Tie"/></not>
        </and>
      </or>
    </define-gate>
    <define-gate name="Pumps">
      <atleast min="2">
        <basic-event name="P1"/>
        <basic-event name="P2"/>
        <basic-event name="P3"/>
      </atleast>
    </define-gate>
  </define-fault-tree>
  <model-data>
    <define-house-event name="Tie"><constant value="false"/></define-house-event>
    <define-parameter name="pump"><uniform-deviate><float value="0.1"/><float value="0.3"/></uniform-deviate></define-parameter>
    <define-basic-event name="Vanne-arrêt"><float value="1e-3"/></define-basic-event>
    <define-basic-event name="P1"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="P2"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="P3"><parameter name="pump"/></define-basic-event>
    <define-basic-event name="Grid"><div><int value="1"/><int value="20"/></div></define-basic-event>
    <define-basic-event name="Diesel"><float value="0.025"/></define-basic-event>
  </model-data>
</opsa-mef>
